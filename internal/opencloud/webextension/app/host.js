// The modules that Web lends to its apps, and the parts of them that this app uses. None of them is shipped with it.

/** @import { CollaboratorShare, Resource, ShareRole, SpaceResource } from '@opencloud-eu/web-client' */
/** @import { Graph } from '@opencloud-eu/web-client/graph' */

/**
 * @typedef {object} ClientService
 * @property {Graph} graphAuthenticated
 * @property {{ request: (config: import('axios').AxiosRequestConfig) => Promise<{ data: unknown }> }} httpAuthenticated
 * @property {string} currentLanguage
 */

/**
 * @typedef {object} SharesStore the rows of the share dialog
 * @property {boolean | undefined} loading undefined while the sidebar is closed
 * @property {CollaboratorShare[]} collaboratorShares
 * @property {Record<string, ShareRole>} graphRoles
 * @property {(shares: CollaboratorShare[]) => void} setCollaboratorShares
 */

/** @typedef {{ title: string, desc?: string, status?: 'warning', timeout?: number }} Message */

/**
 * @typedef {object} WebPackage
 * @property {() => ClientService} useClientService
 * @property {() => SharesStore} useSharesStore
 * @property {() => { userContextReady: boolean }} useAuthStore
 * @property {() => Record<'showMessage' | 'showErrorMessage', (message: Message) => void>} useMessages
 * @property {() => { canShare: (what: { space: SpaceResource, resource: Resource }) => boolean }} useCanShare
 */

/** @type {typeof import('vue')} */
export let vue

/** @type {WebPackage} */
export let web

/**
 * Fills vue and web. Other modules use them only inside functions, which Web calls later.
 * @param {(name: string) => Promise<unknown>} load
 */
export async function connect(load) {
  const [loadedVue, loadedWeb] = await Promise.all([load('vue'), load('@opencloud-eu/web-pkg')])
  vue = /** @type {typeof vue} */ (loadedVue)
  web = /** @type {WebPackage} */ (loadedWeb)
}

/**
 * Adds a style sheet to Web's page, once.
 * @param {string} id
 * @param {URL} url
 */
export function addStyleSheet(id, { href }) {
  if (!document.getElementById(id)) {
    document.head.append(Object.assign(document.createElement('link'), { id, rel: 'stylesheet', href }))
  }
}
