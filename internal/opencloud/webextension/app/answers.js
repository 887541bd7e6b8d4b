// Guestflow's answers, checked and turned into plain objects. A reader throws if an answer is not what it should be,
// so nothing else in the app meets nonsense.

/**
 * @typedef {object} Rights
 * @property {string} userId
 * @property {boolean} isAdmin
 * @property {boolean} isGuest
 * @property {boolean} mayInvite
 * @property {string} dashboardUrl
 * @property {string} defaultAccessEnd the end date of an invite that names none, or ''
 */

/**
 * @typedef {object} AddressCheck
 * @property {boolean} allowed
 * @property {string} code why it is not
 * @property {string} ownerId the account, of those asked about, that has the address, or ''
 * @property {string[]} suspendedIds the guests, of those accounts, whose access is switched off
 */

/**
 * @typedef {object} Entry one person of a typed or pasted text
 * @property {string} text the address with its name, as an invite takes it
 * @property {string} address '' if the entry is no address
 */

/**
 * @typedef {object} Grant Guestflow's record of a share that OpenCloud does not have yet
 * @property {string} id
 * @property {string} invitationId '' unless mayChange
 * @property {'invited' | 'accepted' | 'failed'} state
 * @property {string} address
 * @property {string} name
 * @property {string} accountId
 * @property {string} roleId
 * @property {{ id: string, displayName: string }} inviter
 * @property {string} created
 * @property {string} ends the end date of the share, or ''
 * @property {string} error why the share failed, or ''
 * @property {string} undeliverable why the invitation mail did not arrive, or ''
 * @property {boolean} mayChange
 */

/**
 * @typedef {object} Report what Guestflow says a call did, in the user's language. The app words no success itself.
 * @property {string[]} done what changed
 * @property {string[]} notes what was asked for and not done, and why
 */

/**
 * @param {unknown} value
 * @returns {Rights}
 */
export function readRights(value) {
  const rights = object(value)
  return {
    userId: text(rights.id),
    isAdmin: flag(rights.isAdmin),
    isGuest: flag(rights.isGuest),
    mayInvite: flag(rights.mayInvite),
    dashboardUrl: matching(rights.dashboardUrl, /^https?:\/\//),
    defaultAccessEnd: optional(rights.defaultAccessEndsDateTime, time),
  }
}

/**
 * @param {unknown} value
 * @returns {AddressCheck}
 */
export function readCheck(value) {
  const check = object(value)
  const accounts = { ownerId: optional(check.ownerId, text), suspendedIds: list(check.suspendedIds ?? []).map(text) }
  return { allowed: flag(check.allowed), code: optional(check.code, text), ...accounts }
}

/**
 * @param {unknown} value
 * @returns {{ entries: Entry[], notes: string[] }} the notes say what was guessed or left out
 */
export function readEntries(value) {
  const entries = list(object(value).value)
    .map(object)
    .map((entry) => ({ text: text(entry.text), address: optional(entry.address, text) }))
  return { entries, notes: readReport(value).notes }
}

/** @param {unknown} value */
export function readGrants(value) {
  return list(object(value).value).map(readGrant)
}

/**
 * Reads the answer to the sharing call for one address.
 * @param {unknown} value
 * @param {string} address
 * @returns {Grant}
 */
export function readOwnGrant(value, address) {
  const grant = readGrant(list(object(value).value)[0])
  return { ...grant, address: grant.address || address, mayChange: true }
}

/**
 * @param {unknown} value
 * @returns {Report}
 */
export function readReport(value) {
  const answer = object(value)
  return { done: readSentences(answer['@guestflow.done']), notes: readSentences(answer['@guestflow.notes']) }
}

/** @param {unknown} value */
function readSentences(value = []) {
  return list(value)
    .map(object)
    .map((sentence) => text(sentence.localizedMessage ?? sentence.message))
}

/** @param {unknown} value */
export function readError(value) {
  const error = object(object(value).error)
  return { code: text(error.code), message: text(error.message) }
}

/**
 * @param {unknown} value
 * @returns {Grant}
 */
function readGrant(value) {
  const grant = object(value)
  const guest = object(object(grant.grantedToV2).user)
  const inviter = object(object(object(grant.invitation).invitedBy).user)
  const waitsForGuest = (grant['@guestflow.invitationState'] ?? 'pending') === 'pending'
  const failed = text(grant['@guestflow.state']) === 'failed'
  return {
    id: id(grant.id),
    invitationId: optional(grant['@guestflow.invitationId'], id),
    state: failed ? 'failed' : waitsForGuest ? 'invited' : 'accepted',
    address: optional(guest.mail, text),
    name: text(guest.displayName),
    accountId: optional(guest.id, text),
    roleId: text(list(grant.roles)[0]),
    inviter: { id: text(inviter.id), displayName: text(inviter.displayName) },
    created: time(grant.createdDateTime),
    ends: optional(grant.expirationDateTime, time),
    error: optional(grant['@guestflow.error'], text),
    undeliverable: optional(grant['@guestflow.undeliverable'], text),
    mayChange: grant['@guestflow.mayChange'] === true,
  }
}

/** @param {unknown} value */
function object(value) {
  return typeof value === 'object' && value !== null ? /** @type {Record<string, unknown>} */ (value) : refuse('an object')
}

/**
 * @param {unknown} value
 * @returns {unknown[]}
 */
function list(value) {
  return Array.isArray(value) ? value : refuse('a list')
}

/** @param {unknown} value */
function text(value) {
  return typeof value === 'string' ? value : refuse('a text')
}

/** @param {unknown} value */
function flag(value) {
  return typeof value === 'boolean' ? value : refuse('true or false')
}

/** @param {unknown} value */
function time(value) {
  return Number.isNaN(Date.parse(text(value))) ? refuse('a time') : text(value)
}

/**
 * An id goes into URLs and the page's element ids.
 * @param {unknown} value
 */
function id(value) {
  return matching(value, /^[\w-]+$/)
}

/**
 * @param {unknown} value
 * @param {RegExp} pattern
 */
function matching(value, pattern) {
  return pattern.test(text(value)) ? text(value) : refuse(`a text like ${pattern}`)
}

/**
 * @param {unknown} value
 * @param {(value: unknown) => string} read
 */
function optional(value, read) {
  return value === undefined || value === '' ? '' : read(value)
}

/**
 * @param {string} expected
 * @returns {never}
 */
function refuse(expected) {
  throw new TypeError(`Guestflow's answer has something else where ${expected} belongs`)
}
