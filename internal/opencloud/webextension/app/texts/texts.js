// Picks the app's texts in Web's language, and words the reasons for a failure.

import { Refusal } from '../api.js'
import { de } from './de.js'
import { en } from './en.js'
import { fr } from './fr.js'

/** @typedef {keyof typeof en} Key */

/** @type {Record<string, Record<Key, string>>} */
const catalogs = { en, de, fr }

/** The languages of the app and of Guestflow's mails, each with its own name. */
export const languages = Object.entries(catalogs).map(([code, catalog]) => ({ code, name: catalog.languageName }))

/** @type {Map<string, Key>} by the code of an address check */
const checkReasons = new Map([
  ['invalidAddress', 'invalidAddress'],
  ['mayNotInvite', 'mayNotInvite'],
  ['domainNotAllowed', 'domainNotAllowed'],
  ['staffDomain', 'staffDomain'],
  ['guestSuspended', 'guestSuspended'],
])

/** @type {Map<string, Key>} by the code of an error */
const refusalReasons = new Map([
  ['unauthenticated', 'signInAgain'],
  ['accessDenied', 'notAllowed'],
  ['activityLimitReached', 'limitReached'],
  ['serviceNotAvailable', 'unavailable'],
  ['generalException', 'unavailable'],
])

/** An error whose message is in the user's language already. */
export class Explained extends Error {}

export class Texts {
  #webLanguage

  /** @param {() => string} webLanguage returns a code such as de or pt_BR */
  constructor(webLanguage) {
    this.#webLanguage = webLanguage
  }

  /** Web's language if the app has it, and else English. */
  get language() {
    const [code] = String(this.#webLanguage()).split(/[-_]/)
    return Object.hasOwn(catalogs, code) ? code : 'en'
  }

  /**
   * @param {Key} key
   * @param {Record<string, string>} [values] replace the names in braces
   */
  get(key, values = {}) {
    return catalogs[this.language][key].replace(/\{(\w+)\}/g, (_, name) => values[name])
  }

  /** @param {string} time */
  date(time) {
    return new Date(time).toLocaleDateString(this.language, { dateStyle: 'medium' })
  }

  /** @param {string} code of an address check */
  whyNotAllowed(code) {
    return this.get(checkReasons.get(code) ?? 'notAllowed')
  }

  /**
   * @param {unknown} error
   * @returns {{ summary: string, detail?: string }} the detail is in Guestflow's own words, which are English
   */
  explain(error) {
    if (error instanceof Explained) {
      return { summary: error.message }
    }
    if (error instanceof Refusal) {
      return { summary: this.get(refusalReasons.get(error.code) ?? 'refused'), detail: error.message }
    }
    return { summary: this.get('unavailable') }
  }
}
