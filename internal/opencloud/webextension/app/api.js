// The calls to Guestflow. They go through OpenCloud's proxy, which logs URLs, so an address travels only in a body.

import { readCheck, readEntries, readError, readGrants, readOwnGrant, readReport, readRights } from './answers.js'

/** @import { Grant } from './answers.js' */

/** @typedef {{ driveId: string, itemId: string }} Item a file or folder, or a space if the two ids are the same */
/**
 * @typedef {object} Terms
 * @property {string} roleId
 * @property {string} ends the share's end date. Without one, a share that is made again keeps its own.
 * @property {boolean} [noEnd] takes that date away
 */

const invitations = 'graph/v1.0/invitations'
const timeoutMs = 30_000
const maxAccounts = 100

/** Guestflow has said no. Any other error of a call means that no usable answer came. */
export class Refusal extends Error {
  /** @param {{ code: string, message: string }} error */
  constructor({ code, message }) {
    super(message)
    this.code = code
  }
}

export class Api {
  #http
  #language
  /** @type {Set<{ started: number }>} oldest first */
  #openCalls = new Set()

  /**
   * @param {import('./host.js').ClientService['httpAuthenticated']} http
   * @param {() => string} language in which Guestflow is to report
   */
  constructor(http, language) {
    this.#http = http
    this.#language = language
  }

  /** How many milliseconds the oldest unanswered call has taken so far. */
  longestWait() {
    const [oldest] = this.#openCalls
    return oldest ? performance.now() - oldest.started : 0
  }

  async rights() {
    return readRights(await this.#call({ method: 'GET', url: `${invitations}/me` }))
  }

  /** @param {string} text addresses, with or without names, as someone typed or pasted them */
  async read(text) {
    return readEntries(await this.#call({ method: 'POST', url: `${invitations}/read`, data: { text } }))
  }

  /**
   * @param {string} address '' to ask only about the accounts
   * @param {string[]} [userIds] accounts that a search has found
   */
  async check(address, userIds = []) {
    const params = new URLSearchParams(userIds.slice(0, maxAccounts).map((id) => ['userId', id]))
    return readCheck(await this.#call({ method: 'POST', url: `${invitations}/check`, params, data: { invitedUserEmailAddress: address } }))
  }

  /** @param {Item} item */
  async grants(item) {
    return readGrants(await this.#call({ method: 'GET', url: `${invitations}/grants`, params: targetOf(item) }))
  }

  /**
   * Makes OpenCloud's sharing call for an address. Sharing again changes the grant's terms.
   * @param {Item} item
   * @param {string} address
   * @param {Terms} terms
   */
  async share(item, address, { roleId, ends, noEnd }) {
    const { driveId, itemId } = targetOf(item)
    const inDrive = itemId ? `items/${encodeURIComponent(itemId)}` : 'root'
    const answer = await this.#call({
      method: 'POST',
      url: `graph/v1beta1/drives/${encodeURIComponent(driveId)}/${inDrive}/invite?guestflow=1`,
      data: { recipients: [{ email: address }], roles: [roleId], expirationDateTime: ends || undefined, noEnd },
    })
    return { grant: readOwnGrant(answer, address), report: readReport(answer) }
  }

  /**
   * @param {Item} item
   * @param {string} address
   * @param {Terms & { message: string, language: string, accessEnds: string }} details
   */
  async invite(item, address, { roleId, ends, message, language, accessEnds }) {
    const data = {
      invitedUserEmailAddress: address,
      invitedUserMessageInfo: { customizedMessageBody: message, messageLanguage: language },
      accessEndsDateTime: accessEnds || undefined,
      grants: [{ ...targetOf(item), roleId, expirationDateTime: ends || undefined }],
    }
    return readReport(await this.#call({ method: 'POST', url: invitations, data }))
  }

  /**
   * The inviter's last grant takes their part of a pending invitation with it.
   * @param {Grant} grant
   */
  async withdraw(grant) {
    const headers = { Prefer: 'return=representation' }
    return readReport(await this.#call({ method: 'DELETE', url: `${pathOf(grant)}?endIfLast=true`, headers }))
  }

  /** @param {Grant} grant */
  async retry(grant) {
    return readReport(await this.#call({ method: 'POST', url: `${pathOf(grant)}/retry`, data: {} }))
  }

  /** @param {Grant} grant */
  async resend(grant) {
    return readReport(await this.#call({ method: 'POST', url: `${invitations}/${grant.invitationId}/resend`, data: {} }))
  }

  /** @param {Omit<import('axios').AxiosRequestConfig, 'headers'> & { headers?: Record<string, string> }} request */
  async #call(request) {
    const call = { started: performance.now() }
    this.#openCalls.add(call)
    try {
      const headers = { ...request.headers, 'Accept-Language': this.#language() }
      return (await this.#http.request({ ...request, headers, timeout: timeoutMs })).data
    } catch (error) {
      const { response } = /** @type {import('axios').AxiosError} */ (error)
      throw response?.data ? new Refusal(readError(response.data)) : error
    } finally {
      this.#openCalls.delete(call)
    }
  }
}

/** @param {Item} item */
function targetOf({ driveId, itemId }) {
  return { driveId, itemId: itemId === driveId ? undefined : itemId }
}

/** @param {Grant} grant */
function pathOf(grant) {
  return `${invitations}/${grant.invitationId}/grants/${grant.id}`
}
