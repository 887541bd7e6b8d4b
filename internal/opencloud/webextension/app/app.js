// The app as Web sees it: what it sets up, and what it adds to Web's extension points.

import { Api } from './api.js'
import { extendDialog } from './dialog/extend.js'
import { ItemGrants } from './grants.js'
import { vue, web } from './host.js'
import { menuExtensions } from './menus.js'
import { panelExtension } from './panel/panel.js'
import { watchRights } from './rights.js'
import { Texts } from './texts/texts.js'

/**
 * @typedef {object} Context what the parts of the app share
 * @property {Api} api
 * @property {ItemGrants} grants
 * @property {import('vue').Ref<import('./answers.js').Rights | undefined>} rights undefined until Guestflow has answered
 * @property {Texts} texts
 */

export const app = {
  setup() {
    const clients = web.useClientService()
    const texts = new Texts(() => clients.currentLanguage)
    const api = new Api(clients.httpAuthenticated, () => texts.language)
    /** @type {Context} */
    const context = { api, texts, grants: new ItemGrants(api), rights: watchRights(api) }

    const dialogShowsGuests = extendDialog(clients.graphAuthenticated, context)
    const panel = panelExtension(context, dialogShowsGuests)
    return {
      appInfo: { id: 'guestflow', name: 'Guestflow' },
      extensions: vue.computed(() => [panel, ...menuExtensions(context)]),
    }
  },
}
