// The panel's form, which invites several addresses with a message, a language and end dates.

import { vue } from '../host.js'
import { languages } from '../texts/texts.js'
import { button, field, outcomeRegion, outcomesOf, roleOptions } from './controls.js'
import { dayOf, endOfDay } from './days.js'

/** @import { Outcome } from './controls.js' */

/**
 * @param {import('../api.js').Item} item
 * @param {import('vue').Ref<import('@opencloud-eu/web-client').ShareRole[]>} roles
 * @param {import('../app.js').Context} context
 * @returns {() => import('vue').VNode} draws the form
 */
export function inviteForm(item, roles, { api, grants, rights, texts }) {
  const { h } = vue
  const values = vue.reactive({ addresses: '', roleId: '', message: '', language: texts.language, shareEnds: '', accessEnds: '' })
  /** @type {import('vue').Ref<Outcome[]>} */
  const outcomes = vue.ref([])
  const isSending = vue.ref(false)
  /** The furthest end of access that the user may set, or ''. */
  const latestEnd = () => (rights.value?.isAdmin ? '' : (rights.value?.defaultAccessEnd ?? ''))

  vue.watchEffect(() => {
    if (!roles.value.some(({ id }) => id === values.roleId)) {
      values.roleId = roles.value[0]?.id ?? ''
    }
  })

  /**
   * Addresses that failed stay in the form, to be corrected.
   * @param {Event} event
   */
  async function submit(event) {
    event.preventDefault()
    if (isSending.value) {
      return
    }
    isSending.value = true
    outcomes.value = []
    const details = {
      roleId: values.roleId,
      message: values.message,
      language: values.language,
      ends: endOfDay(values.shareEnds),
      accessEnds: endOfDay(values.accessEnds, latestEnd()),
    }
    try {
      const { entries, notes } = await api.read(values.addresses)
      outcomes.value = outcomesOf({ done: [], notes })
      const failed = []
      for (const entry of entries) {
        const lines = await invite(entry, details)
        outcomes.value.push(...lines)
        if (lines.some((line) => line.failed)) {
          failed.push(entry.text)
        }
      }
      values.addresses = failed.join('\n')
    } catch (error) {
      const { summary, detail } = texts.explain(error)
      outcomes.value = [{ failed: true, text: summary, detail }]
    }
    isSending.value = false
    await grants.refresh()
  }

  /**
   * @param {import('../answers.js').Entry} entry
   * @param {Parameters<typeof api.invite>[2]} details
   * @returns {Promise<Outcome[]>}
   */
  async function invite({ text, address }, details) {
    const notInvited = texts.get('notInvited', { address: address || text })
    if (!address) {
      return [{ failed: true, text: `${notInvited} ${texts.get('invalidAddress')}` }]
    }
    try {
      const check = await api.check(address) // its reasons have translations, unlike those of the invite
      if (!check.allowed) {
        return [{ failed: true, text: `${notInvited} ${texts.whyNotAllowed(check.code)}` }]
      }
      return outcomesOf(await api.invite(item, text, details))
    } catch (error) {
      const { summary, detail } = texts.explain(error)
      return [{ failed: true, text: `${notInvited} ${summary}`, detail }]
    }
  }

  function accessEndsHint() {
    const defaultEnd = rights.value?.defaultAccessEnd
    const hint = texts.get('accessEndsHint')
    return defaultEnd ? `${hint} ${texts.get('accessEndsDefault', { date: texts.date(defaultEnd) })}` : hint
  }

  return () => {
    const today = dayOf(new Date())
    return h('form', { onSubmit: submit, 'aria-busy': isSending.value }, [
      field(values, 'addresses', {
        label: texts.get('addresses'),
        hint: texts.get('addressesHint'),
        tag: 'textarea',
        attributes: { rows: '2', required: true, readonly: isSending.value, spellcheck: 'false', autocapitalize: 'none' },
      }),
      field(values, 'roleId', { label: texts.get('role'), tag: 'select', attributes: { required: true }, children: roleOptions(roles.value) }),
      field(values, 'message', { label: texts.get('message'), tag: 'textarea', attributes: { rows: '2' } }),
      field(values, 'language', {
        label: texts.get('language'),
        tag: 'select',
        children: languages.map(({ code, name }) => h('option', { value: code, lang: code }, name)),
      }),
      field(values, 'shareEnds', { label: texts.get('shareEnds'), tag: 'input', attributes: { type: 'date', min: today } }),
      field(values, 'accessEnds', {
        label: texts.get('accessEnds'),
        hint: accessEndsHint(),
        tag: 'input',
        attributes: { type: 'date', min: today, max: latestEnd() ? dayOf(new Date(latestEnd())) : undefined },
      }),
      h('div', { class: 'guestflow-actions' }, [button(texts.get('invite'), { appearance: 'filled', submit: 'submit' })]),
      outcomeRegion(outcomes.value),
    ])
  }
}
