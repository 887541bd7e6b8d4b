// The controls and messages that the panel is made of.

import { vue } from '../host.js'

/** @import { VNode } from 'vue' */

/** @typedef {{ text: string, detail?: string, failed?: boolean, isNote?: boolean }} Outcome what came of an action; detail is English */

/**
 * Web's own button.
 * @param {string} label
 * @param {{ appearance: string, onClick?: () => void, submit?: string, id?: string, ariaLabel?: string }} props
 */
export function button(label, props) {
  return vue.h(vue.resolveComponent('oc-button'), props, () => label)
}

/**
 * A labelled control that edits one text of a reactive object.
 * @template {string} Name
 * @param {Record<Name, string>} values
 * @param {Name} name
 * @param {{ label: string, hint?: string, tag: string, attributes?: Record<string, string | boolean | undefined>, children?: VNode[] }} look
 */
export function field(values, name, { label, hint, tag, attributes, children }) {
  const id = `guestflow-${name}`
  const hintId = hint && `${id}-hint`
  /** @param {Event} event */
  const onInput = (event) => {
    values[name] = valueOf(event)
  }
  return vue.h('div', [
    vue.h('label', { for: id }, label),
    vue.h(tag, { ...attributes, id, 'aria-describedby': hintId, value: values[name], onInput }, children),
    hint && vue.h('p', { id: hintId, class: 'guestflow-hint' }, hint),
  ])
}

/** @param {Event} event */
export function valueOf(event) {
  return /** @type {HTMLInputElement} */ (event.target).value
}

/** @param {import('@opencloud-eu/web-client').ShareRole[]} roles */
export function roleOptions(roles) {
  return roles.map((role) => vue.h('option', { value: role.id }, role.displayName))
}

/**
 * @param {import('../answers.js').Report} report
 * @returns {Outcome[]}
 */
export function outcomesOf({ done, notes }) {
  return [...done.map((text) => ({ text })), ...notes.map((text) => ({ text, isNote: true }))]
}

/** @param {Outcome} outcome */
export function outcomeLine({ text, detail, failed, isNote }) {
  const look = { 'guestflow-failed': failed, 'guestflow-note': isNote }
  return vue.h('p', { class: look }, [text, detail && vue.h('span', { lang: 'en', class: 'guestflow-detail' }, detail)])
}

/**
 * Screen readers announce what is added here.
 * @param {Outcome[]} outcomes
 */
export function outcomeRegion(outcomes) {
  return vue.h('div', { role: 'status' }, outcomes.map(outcomeLine))
}
