// Adds to the dialog's search what Guestflow knows: who has a typed address, "Invite as a guest" if nobody has, and
// which guests are switched off. OpenCloud cannot tell: it matches parts of addresses, and shows members none.
//
// The dialog searches users, then groups, and only then reads both results. So the list of users is changed when the
// groups have come back. A page that searches only users, such as the admin's list, gets it as OpenCloud sent it.

/** @import { Graph } from '@opencloud-eu/web-client/graph' */
/** @import { User } from '@opencloud-eu/web-client/graph/generated' */
/** @import { Entry } from '../answers.js' */

/** How long Guestflow may take over a search before the dialog goes on without it. */
const patienceMs = 2_000

/** The dialog lets people pick one at a time, so a longer list is for the Guests panel. */
const maxEntries = 10

/** Whether a text is worth asking about. What it holds is for Guestflow to say. */
const mayHoldAddress = /\S@\S+\.\S{2}/

/**
 * @param {Graph} graph
 * @param {import('../app.js').Context} context
 * @returns {(id: string | undefined) => string | undefined} finds the address, with its name, behind the id of an offer
 */
export function offerGuests({ users, groups }, { api, texts }) {
  const listUsers = users.listUsers.bind(users)
  const listGroups = groups.listGroups.bind(groups)
  /** @type {Map<string, string>} by address */
  const offerIds = new Map()
  /** @type {{ typed: string, found: User[] } | undefined} */
  let lastSearch

  users.listUsers = async (options, ...rest) => {
    const typed = typedIn(options?.search)
    const found = await listUsers(options, ...rest).catch((error) => nobodyIfPasted(typed, error))
    lastSearch = typed && found && !options?.filter && !options?.expand ? { typed, found } : undefined
    return found
  }

  groups.listGroups = async (options, ...rest) => {
    const typed = typedIn(options?.search)
    const foundUsers = lastSearch?.typed === typed ? lastSearch.found : undefined
    lastSearch = undefined
    const found = await listGroups(options, ...rest).catch((error) => nobodyIfPasted(typed, error))
    const isGroup = found?.some(({ displayName }) => displayName?.toLowerCase() === typed.trim().toLowerCase())
    const asking = foundUsers && (mayHoldAddress.test(typed) && !isGroup ? byAddress(typed, foundUsers) : byName(foundUsers))
    if (asking) {
      const better = await Promise.race([asking.catch(() => undefined), pause(patienceMs - api.longestWait())])
      foundUsers.splice(0, foundUsers.length, ...(better ?? foundUsers))
    }
    return found
  }

  /**
   * @param {User[]} found
   * @returns {Promise<User[]> | undefined} undefined if no guest was found, so that nobody else waits for Guestflow
   */
  function byName(found) {
    const guestIds = idsOf(found.filter(({ userType }) => userType === 'Guest'))
    if (guestIds.length === 0) {
      return undefined
    }
    return api.check('', guestIds).then(({ suspendedIds }) => found.map((user) => marked(user, suspendedIds)))
  }

  /**
   * @param {string} typed
   * @param {User[]} found
   */
  async function byAddress(typed, found) {
    const { entries } = await api.read(typed)
    const people = await Promise.all(entries.slice(0, maxEntries).map((entry) => personFor(entry, typed, found)))
    const others = found.filter((user) => !people.some(({ id }) => id === user.id))
    return [...people.map((person) => showing(typed, person)), ...others]
  }

  /**
   * The account that has the address, or else an offer. The dialog shows mail as a second line. An offer's must be
   * neither empty nor the address, or Web would take it for an account and drop its own guest link.
   * @param {Entry} entry
   * @param {string} typed
   * @param {User[]} found for all that was typed
   * @returns {Promise<User>}
   */
  async function personFor({ text, address }, typed, found) {
    const candidates = !address || address === typed ? found : ((await listUsers({ search: `"${address}"` })) ?? [])
    const check = await api.check(text, idsOf(candidates))
    const owner = candidates.find(({ id }) => id === check.ownerId)
    if (owner) {
      return marked({ ...owner, mail: address }, check.suspendedIds)
    }
    return {
      id: idFor(text),
      displayName: texts.get(check.allowed ? 'offer' : 'offerRefused', { address: text }),
      mail: check.allowed ? texts.get('offerHint') : texts.whyNotAllowed(check.code),
      onPremisesSamAccountName: '',
    }
  }

  /**
   * @param {User} user
   * @param {string[]} suspendedIds
   */
  function marked(user, suspendedIds) {
    return suspendedIds.includes(user.id ?? '') ? { ...user, displayName: texts.get('suspended', { name: user.displayName }) } : user
  }

  /**
   * Web asks OpenCloud for a photo under this id, so it holds nothing of the address.
   * @param {string} address
   */
  function idFor(address) {
    const id = offerIds.get(address) ?? `guestflow-offer-${offerIds.size}`
    offerIds.set(address, id)
    return id
  }

  return (wanted) => [...offerIds].find(([, id]) => id === wanted)?.[0]
}

/**
 * The dialog puts what was typed into quotes.
 * @param {string | undefined} search
 */
function typedIn(search) {
  return search?.match(/^"(.*)"$/s)?.[1] ?? ''
}

/** @param {User[]} users */
function idsOf(users) {
  return users.map(({ id }) => id ?? '')
}

/**
 * The dialog hides whoever has the typed text in neither of their two lines.
 * @param {string} typed
 * @param {User} user
 */
function showing(typed, user) {
  const isShown = [user.displayName, user.mail].some((line) => line?.toLocaleLowerCase().includes(typed.toLocaleLowerCase()))
  return isShown ? user : { ...user, mail: `${user.mail} · ${typed}` }
}

/**
 * OpenCloud refuses a search that holds quotes, as a pasted "Lee, Ann" <ann@example.com> does.
 * @param {string} typed
 * @param {import('axios').AxiosError} error
 * @returns {never[]}
 */
function nobodyIfPasted(typed, error) {
  if (mayHoldAddress.test(typed) && error.response?.status === 400) {
    return []
  }
  throw error
}

/**
 * @param {number} ms
 * @returns {Promise<undefined>}
 */
function pause(ms) {
  return new Promise((resolve) => window.setTimeout(resolve, ms))
}
