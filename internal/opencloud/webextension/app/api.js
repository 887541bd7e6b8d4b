// The calls to Guestflow. They go through OpenCloud's proxy, which logs URLs, so an address travels only in a body.

import { readCheck, readError, readGrants, readInvitation, readNothing, readOwnGrant, readRights } from './answers.js'

/** @import { Grant } from './answers.js' */

/** @typedef {{ driveId: string, itemId: string }} Item a file or folder, or a space if the two ids are the same */
/** @typedef {{ roleId: string, ends: string }} Terms the role of a share, and its end date or '' */

const invitations = 'graph/v1.0/invitations'
const timeoutMs = 30_000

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
  /** @type {Set<{ started: number }>} oldest first */
  #openCalls = new Set()

  /** @param {import('./host.js').ClientService['httpAuthenticated']} http */
  constructor(http) {
    this.#http = http
  }

  /** How many milliseconds the oldest unanswered call has taken so far. */
  longestWait() {
    const [oldest] = this.#openCalls
    return oldest ? performance.now() - oldest.started : 0
  }

  async rights() {
    return readRights(await this.#call({ method: 'GET', url: `${invitations}/me` }))
  }

  /** @param {string} address */
  async check(address) {
    return readCheck(await this.#call({ method: 'POST', url: `${invitations}/check`, data: { invitedUserEmailAddress: address } }))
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
  async share(item, address, { roleId, ends }) {
    const { driveId, itemId } = targetOf(item)
    const inDrive = itemId ? `items/${encodeURIComponent(itemId)}` : 'root'
    const answer = await this.#call({
      method: 'POST',
      url: `graph/v1beta1/drives/${encodeURIComponent(driveId)}/${inDrive}/invite?guestflow=1`,
      data: { recipients: [{ email: address }], roles: [roleId], expirationDateTime: ends || undefined },
    })
    return readOwnGrant(answer, address)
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
    return readInvitation(await this.#call({ method: 'POST', url: invitations, data }))
  }

  /**
   * The inviter's last grant takes their part of a pending invitation with it.
   * @param {Grant} grant
   */
  async withdraw(grant) {
    readNothing(await this.#call({ method: 'DELETE', url: `${pathOf(grant)}?endIfLast=true` }))
  }

  /** @param {Grant} grant */
  async retry(grant) {
    readInvitation(await this.#call({ method: 'POST', url: `${pathOf(grant)}/retry`, data: {} }))
  }

  /** @param {Grant} grant */
  async resend(grant) {
    readInvitation(await this.#call({ method: 'POST', url: `${invitations}/${grant.invitationId}/resend`, data: {} }))
  }

  /** @param {import('axios').AxiosRequestConfig} request */
  async #call(request) {
    const call = { started: performance.now() }
    this.#openCalls.add(call)
    try {
      return (await this.#http.request({ ...request, timeout: timeoutMs })).data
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
