// What the person who is signed in may do in Guestflow.

import { vue, web } from './host.js'

const retryAfterMs = 30_000

/**
 * Asks after the sign-in, and again until Guestflow has answered.
 * @param {import('./api.js').Api} api
 */
export function watchRights(api) {
  const auth = web.useAuthStore()
  /** @type {import('./app.js').Context['rights']} */
  const rights = vue.shallowRef()
  let retry = 0

  async function ask() {
    window.clearTimeout(retry)
    rights.value = undefined
    if (!auth.userContextReady) {
      return
    }
    try {
      rights.value = await api.rights()
    } catch {
      retry = window.setTimeout(ask, retryAfterMs)
    }
  }

  vue.watch(() => auth.userContextReady, ask, { immediate: true })
  return rights
}
