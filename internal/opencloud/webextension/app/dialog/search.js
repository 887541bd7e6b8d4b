// Offers "Invite as a guest" for an address that matches nobody.
//
// The dialog searches users, then groups, and only then reads both results. So the offer is added to the list of users
// when the groups have come back empty too. Nobody who was found waits for Guestflow, and a page that searches only
// users, such as the admin's list, never gets the offer.

/** @import { Graph } from '@opencloud-eu/web-client/graph' */
/** @import { User } from '@opencloud-eu/web-client/graph/generated' */
/** @import { AddressCheck } from '../answers.js' */

/** How long Guestflow may take over a call before the dialog goes on without it. */
const patienceMs = 2_000

/** The dialog puts what was typed into quotes. Whether it is a valid address is for Guestflow to say. */
const quotedAddress = /^"(\s*[^\s@]+@[^\s@]+\.[^\s@.]{2,}\s*)"$/

/**
 * @param {Graph} graph
 * @param {import('../app.js').Context} context
 * @returns {(id: string | undefined) => string | undefined} finds the address behind the id of an offer
 */
export function offerGuests({ users, groups }, { api, texts }) {
  const listUsers = users.listUsers.bind(users)
  const listGroups = groups.listGroups.bind(groups)
  /** @type {Map<string, string>} by address */
  const offerIds = new Map()
  /** @type {{ search?: string, typed: string, found: User[], check: Promise<AddressCheck | undefined> } | undefined} */
  let unmatched

  users.listUsers = async (options, ...rest) => {
    const found = await listUsers(options, ...rest)
    const typed = options?.search?.match(quotedAddress)?.[1]
    unmatched = undefined
    if (typed && found?.length === 0 && !options?.filter && !options?.expand) {
      unmatched = { search: options?.search, typed, found, check: api.check(typed.trim()).catch(() => undefined) }
    }
    return found
  }

  groups.listGroups = async (options, ...rest) => {
    const userSearch = unmatched
    unmatched = undefined
    const found = await listGroups(options, ...rest)
    if (userSearch && userSearch.search === options?.search && !found?.length) {
      const check = await Promise.race([userSearch.check, pause(patienceMs - api.longestWait())])
      if (check) {
        userSearch.found.push(offer(userSearch.typed, check))
      }
    }
    return found
  }

  /**
   * The name must hold the typed text, or the dialog hides the offer. The dialog shows mail as a second line. That
   * must be neither empty nor the address, or Web would take the offer for an account and drop its own guest link.
   * @param {string} typed
   * @param {AddressCheck} check
   * @returns {User}
   */
  function offer(typed, check) {
    return {
      id: idFor(typed.trim()),
      displayName: texts.get(check.allowed ? 'offer' : 'offerRefused', { address: typed }),
      mail: check.allowed ? texts.get('offerHint') : texts.whyNotAllowed(check.code),
      onPremisesSamAccountName: '',
    }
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
 * @param {number} ms
 * @returns {Promise<undefined>}
 */
function pause(ms) {
  return new Promise((resolve) => window.setTimeout(resolve, ms))
}
