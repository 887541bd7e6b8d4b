// The grants on the item that the sidebar shows. The share dialog and the Guests panel both read and change them here.

import { vue } from './host.js'

/** @import { Grant } from './answers.js' */
/** @import { Api, Item, Terms } from './api.js' */

// While a guest is awaited, the list is read again: soon after a change, and then less and less often.
const firstPollMs = 2_000
const lastPollMs = 30_000

export class ItemGrants {
  /** @type {{ item: Item | undefined, list: Grant[], status: 'loading' | 'loaded' | 'unavailable' }} */
  state = vue.shallowReactive({ item: undefined, list: [], status: 'loading' })

  #api
  /** Counts questions and changes, so that an answer which they have overtaken is dropped. */
  #turn = 0
  #poll = 0
  #pollMs = firstPollMs

  /** @param {Api} api */
  constructor(api) {
    this.#api = api
    document.addEventListener('visibilitychange', () => this.refresh())
  }

  /** @param {Item} item */
  show(item) {
    if (item.itemId !== this.state.item?.itemId) {
      this.hide()
      this.state.item = item
    }
    void this.refresh()
  }

  /** Stops asking Guestflow, until the next show. */
  hide() {
    this.#turn++
    Object.assign(this.state, { item: undefined, list: [], status: 'loading' })
  }

  /** Reads the list again. It never fails: without an answer, the list stays as it was. */
  refresh() {
    this.#pollMs = firstPollMs
    return this.#read()
  }

  /**
   * @param {Item} item
   * @param {string} address
   * @param {Terms} terms
   */
  async share(item, address, terms) {
    const { grant, report } = await this.#api.share(item, address, terms)
    if (item.itemId === this.state.item?.itemId) {
      const { list } = this.state
      const isKnown = list.some(({ id }) => id === grant.id)
      this.state.list = isKnown ? list.map((old) => (old.id === grant.id ? grant : old)) : [...list, grant]
    }
    void this.refresh()
    return { grant, report }
  }

  /** @param {Grant} grant */
  async withdraw(grant) {
    const report = await this.#api.withdraw(grant)
    this.state.list = this.state.list.filter(({ id }) => id !== grant.id)
    void this.refresh()
    return report
  }

  async #read() {
    const { item } = this.state
    if (!item || document.hidden) {
      return
    }
    window.clearTimeout(this.#poll)
    const turn = ++this.#turn
    const list = await this.#api.grants(item).catch(() => undefined)
    if (turn !== this.#turn) {
      return
    }
    Object.assign(this.state, list ? { list, status: 'loaded' } : { status: 'unavailable' })
    if (this.state.list.some(({ state }) => state !== 'failed')) {
      this.#poll = window.setTimeout(() => this.#read(), this.#pollMs)
      this.#pollMs = Math.min(2 * this.#pollMs, lastPollMs)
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
