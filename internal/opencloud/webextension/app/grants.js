// The grants on the item that the sidebar shows. The share dialog and the Guests panel both read and change them here.

import { vue } from './host.js'

/** @import { Grant } from './answers.js' */
/** @import { Api, Item, Terms } from './api.js' */

const pollWhileInvitedMs = 20_000
const pollWhileSharingMs = 3_000

export class ItemGrants {
  /** @type {{ item: Item | undefined, list: Grant[], status: 'loading' | 'loaded' | 'unavailable' }} */
  state = vue.shallowReactive({ item: undefined, list: [], status: 'loading' })

  #api
  /** Counts questions and changes, so that an answer which they have overtaken is dropped. */
  #turn = 0
  #poll = 0

  /** @param {Api} api */
  constructor(api) {
    this.#api = api
    document.addEventListener('visibilitychange', () => this.#refreshIfSeen())
  }

  /** @param {Item} item */
  show(item) {
    if (item.itemId !== this.state.item?.itemId) {
      Object.assign(this.state, { item, list: [], status: 'loading' })
    }
    void this.refresh()
  }

  /** Stops asking Guestflow, until the next show. */
  hide() {
    this.#turn++
    Object.assign(this.state, { item: undefined, list: [], status: 'loading' })
  }

  /** Never fails. Without an answer, the list stays as it was. */
  async refresh() {
    const { item } = this.state
    if (!item) {
      return
    }
    const turn = ++this.#turn
    const list = await this.#api.grants(item).catch(() => undefined)
    if (turn === this.#turn) {
      this.state.status = list ? 'loaded' : 'unavailable'
      this.#setList(list ?? this.state.list)
    }
  }

  /**
   * @param {Item} item
   * @param {string} address
   * @param {Terms} terms
   */
  async share(item, address, terms) {
    const shown = this.state.item
    const grant = await this.#api.share(item, address, terms)
    if (shown === this.state.item) {
      const { list } = this.state
      const isKnown = list.some(({ id }) => id === grant.id)
      this.#setList(isKnown ? list.map((old) => (old.id === grant.id ? grant : old)) : [...list, grant])
      void this.refresh()
    }
    return grant
  }

  /** @param {Grant} grant */
  async withdraw(grant) {
    await this.#api.withdraw(grant)
    this.#setList(this.state.list.filter(({ id }) => id !== grant.id))
    void this.refresh()
  }

  /** @param {Grant[]} list */
  #setList(list) {
    this.state.list = list
    window.clearTimeout(this.#poll)
    if (list.some(({ state }) => state !== 'failed')) {
      const isSharing = list.some(({ state }) => state === 'accepted')
      this.#poll = window.setTimeout(() => this.#refreshIfSeen(), isSharing ? pollWhileSharingMs : pollWhileInvitedMs)
    }
  }

  #refreshIfSeen() {
    if (!document.hidden) {
      void this.refresh()
    }
  }
}

/**
 * Only its inviter can give a grant other terms. Anyone else's sharing call would add a second grant.
 * @param {Grant} grant
 * @param {import('./answers.js').Rights | undefined} rights
 */
export function isOwn(grant, rights) {
  return grant.mayChange && (!rights?.isAdmin || grant.inviter.id === rights.userId)
}
