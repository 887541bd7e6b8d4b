// Makes Web's own share dialog invite guests. The dialog has no extension point for that, so this wraps methods of the
// Graph client that it calls. Calls that concern no guest go on unchanged, and never wait for Guestflow.

import { addStyleSheet, web } from '../host.js'
import { wrapChanges } from './changes.js'
import { showGrantsAsRows } from './rows.js'
import { offerGuests } from './search.js'

/** @import { Graph } from '@opencloud-eu/web-client/graph' */

/**
 * Leaves the dialog alone if Web is not built as expected. The Guests panel then does its work.
 * @param {Graph} graph
 * @param {import('../app.js').Context} context
 * @returns {boolean} whether the dialog now shows guests
 */
export function extendDialog(graph, context) {
  const store = web.useSharesStore?.()
  if (!canWrap(graph) || !Array.isArray(store?.collaboratorShares) || typeof store.setCollaboratorShares !== 'function') {
    console.warn('Guestflow does not know the share dialog of this OpenCloud Web. Use the Guests panel to invite guests.')
    return false
  }
  const addressOf = offerGuests(graph, context)
  const rows = showGrantsAsRows(graph.permissions, store, context)
  wrapChanges(graph.permissions, rows, addressOf, context)
  addStyleSheet('guestflow-dialog-style', new URL('dialog.css', import.meta.url))
  return true
}

/** @param {Partial<Graph> | undefined} graph */
function canWrap(graph) {
  return (
    hasMethods(graph?.users, ['listUsers']) &&
    hasMethods(graph?.groups, ['listGroups']) &&
    hasMethods(graph?.permissions, ['listPermissions', 'createInvite', 'updatePermission', 'deletePermission'])
  )
}

/**
 * @param {object | undefined} client
 * @param {string[]} names
 */
function hasMethods(client, names) {
  return names.every((name) => {
    const property = Object.getOwnPropertyDescriptor(client ?? {}, name)
    return property?.writable && typeof property.value === 'function'
  })
}
