// The panel's list of grants: who waits, what went wrong, and what can be done about it.

import { isOwn } from '../grants.js'
import { vue } from '../host.js'
import { button, outcomeLine, outcomeRegion, outcomesOf, roleOptions, valueOf } from './controls.js'

/** @import { Grant } from '../answers.js' */
/** @import { Key } from '../texts/texts.js' */

const headingId = 'guestflow-list-heading'

/**
 * @param {import('../api.js').Item} item
 * @param {import('vue').Ref<import('@opencloud-eu/web-client').ShareRole[]>} roles
 * @param {import('../app.js').Context} context
 * @returns {() => import('vue').VNode} draws the list
 */
export function grantList(item, roles, { api, grants, rights, texts }) {
  const { h } = vue
  /** @type {import('vue').Ref<import('./controls.js').Outcome[]>} */
  const outcomes = vue.ref([])
  /** The id of the grant whose removal waits for a second press. */
  const removing = vue.ref('')

  /** @param {() => Promise<import('../answers.js').Report>} change */
  async function act(change) {
    outcomes.value = []
    try {
      outcomes.value = outcomesOf(await change())
    } catch (error) {
      const { summary, detail } = texts.explain(error)
      outcomes.value = [{ failed: true, text: summary, detail }]
    }
  }

  /** @param {Grant} grant */
  async function resend(grant) {
    await act(() => api.resend(grant))
    await grants.refresh()
  }

  /** @param {Grant} grant */
  async function retry(grant) {
    document.getElementById(headingId)?.focus() // the button is about to go
    await act(() => api.retry(grant))
    await grants.refresh()
  }

  /** @param {Grant} grant */
  async function remove(grant) {
    document.getElementById(headingId)?.focus() // the row is about to go
    removing.value = ''
    await act(() => grants.withdraw(grant))
  }

  /**
   * @param {Grant} grant
   * @param {boolean} isAsking
   */
  async function askToRemove(grant, isAsking) {
    removing.value = isAsking ? grant.id : ''
    await vue.nextTick()
    document.getElementById(buttonId(grant, isAsking ? 'cancel' : 'remove'))?.focus()
  }

  /**
   * @param {Grant} grant
   * @param {Key} action
   */
  function buttonId(grant, action) {
    return `guestflow-${action}-${grant.id}`
  }

  /**
   * Every row has the same controls, so their names for screen readers add the address.
   * @param {Grant} grant
   * @param {Key} action
   */
  function controlName(grant, action) {
    return texts.get('actionFor', { action: texts.get(action), address: grant.address })
  }

  /** @param {Grant} grant */
  function buttons(grant) {
    /** @type {(action: Key, onClick: () => void) => import('vue').VNode} */
    const offer = (action, onClick) =>
      button(texts.get(action), { appearance: 'outline', id: buttonId(grant, action), ariaLabel: controlName(grant, action), onClick })
    if (removing.value === grant.id) {
      return [offer('confirmRemove', () => remove(grant)), offer('cancel', () => askToRemove(grant, false))]
    }
    return [
      grant.state === 'invited' && offer('resend', () => resend(grant)),
      grant.state === 'failed' && offer('retry', () => retry(grant)),
      offer('remove', () => askToRemove(grant, true)),
    ]
  }

  /** @param {Grant} grant */
  function role(grant) {
    if (!isOwn(grant, rights.value)) {
      return h('p', roles.value.find(({ id }) => id === grant.roleId)?.displayName)
    }
    /** @param {Event} event */
    const onChange = (event) => {
      const terms = { roleId: valueOf(event), ends: grant.ends }
      void act(async () => (await grants.share(item, grant.address, terms)).report)
    }
    return h('select', { 'aria-label': controlName(grant, 'role'), value: grant.roleId, onChange }, roleOptions(roles.value))
  }

  /** @param {Grant} grant */
  function row(grant) {
    return h('li', { key: grant.id }, [
      h('strong', grant.address || grant.name),
      h('p', { class: 'guestflow-hint' }, texts.get('invitedBy', { name: grant.inviter.displayName, date: texts.date(grant.created) })),
      grant.ends && h('p', { class: 'guestflow-hint' }, texts.get('endsOn', { date: texts.date(grant.ends) })),
      grant.state === 'accepted' && outcomeLine({ text: texts.get('beingShared') }),
      grant.state === 'failed' && outcomeLine({ failed: true, text: texts.get('shareFailed'), detail: grant.error }),
      grant.undeliverable && outcomeLine({ failed: true, text: texts.get('mailFailed'), detail: grant.undeliverable }),
      role(grant),
      grant.mayChange && h('div', { class: 'guestflow-actions' }, buttons(grant)),
    ])
  }

  return () => {
    const { list, status } = grants.state
    return h('section', { 'aria-labelledby': headingId }, [
      h('h3', { id: headingId, tabindex: -1 }, texts.get('listHeading')),
      outcomeRegion(outcomes.value),
      status === 'loading' && h('p', texts.get('loading')),
      status === 'unavailable' && outcomeLine({ failed: true, text: texts.get('unavailable') }),
      status === 'loaded' && list.length === 0 && h('p', { class: 'guestflow-hint' }, texts.get('nobodyWaits')),
      list.length > 0 && h('ul', list.map(row)),
    ])
  }
}
