// Shows grants among the dialog's rows. The dialog gets OpenCloud's shares as fast as ever, and the grants are added
// to its store whenever Guestflow has answered.

import { vue } from '../host.js'

/** @import { CollaboratorShare, GraphSharePermission } from '@opencloud-eu/web-client' */
/** @import { Graph } from '@opencloud-eu/web-client/graph' */
/** @import { Grant } from '../answers.js' */
/** @import { Item } from '../api.js' */
/** @import { Context } from '../app.js' */
/** @import { SharesStore } from '../host.js' */

const rowPrefix = 'guestflow-grant-'
const shareWithUser = 0

/** @type {Record<Grant['state'], import('../texts/texts.js').Key>} Rows cut long names, so these put the state first. */
const rowNames = { invited: 'rowInvited', accepted: 'rowAccepted', failed: 'rowFailed' }

/**
 * @param {string} rowId
 * @returns {string | undefined} undefined for one of OpenCloud's shares
 */
export function grantIdOf(rowId) {
  return rowId?.startsWith(rowPrefix) ? rowId.slice(rowPrefix.length) : undefined
}

/**
 * @param {Grant} grant
 * @param {Item} item
 * @param {SharesStore} store
 * @param {Context['texts']} texts
 * @returns {CollaboratorShare}
 */
export function rowOf(grant, item, store, texts) {
  const id = rowPrefix + grant.id
  const state = grant.state === 'invited' && grant.undeliverable ? 'failed' : grant.state
  return {
    id,
    resourceId: item.itemId,
    indirect: false,
    shareType: shareWithUser,
    role: store.graphRoles[grant.roleId],
    /** @type {GraphSharePermission[]} none yet */
    permissions: [],
    sharedBy: grant.inviter,
    sharedWith: { id, displayName: texts.get(rowNames[state], { address: grant.address || grant.name }) },
    createdDateTime: grant.created,
    expirationDateTime: grant.ends || undefined,
  }
}

/**
 * @param {Graph['permissions']} permissions
 * @param {SharesStore} store
 * @param {Context} context
 */
export function showGrantsAsRows(permissions, store, { grants, rights, texts }) {
  const listPermissions = permissions.listPermissions.bind(permissions)
  /** @type {WeakSet<object>} */
  const seenSignals = new WeakSet()

  // Each time the sidebar loads, it lists its item and then the item's ancestors, all with one abort signal.
  // Lists with a filter or a selection serve other purposes.
  permissions.listPermissions = (...call) => {
    const [driveId, itemId, , options, request] = call
    const answer = listPermissions(...call)
    const signal = request?.signal
    if (signal && !seenSignals.has(signal) && !options?.filter && !options?.select && !rights.value?.isGuest) {
      seenSignals.add(signal)
      grants.show({ driveId, itemId })
    }
    return answer
  }

  vue.watch(
    () => store.loading === undefined,
    (isClosed) => {
      if (isClosed) {
        grants.hide()
      }
    },
    { flush: 'sync' },
  )

  vue.watchEffect(() => {
    const { item, list } = grants.state
    if (store.loading !== false) {
      return
    }
    const shares = store.collaboratorShares.filter(({ id }) => !grantIdOf(id))
    const shown = store.collaboratorShares.filter(({ id }) => grantIdOf(id))
    const wanted = item ? list.filter((grant) => needsRow(grant, shares)).map((grant) => rowOf(grant, item, store, texts)) : []
    if (fingerprint(shown) !== fingerprint(wanted)) {
      store.setCollaboratorShares([...shares, ...wanted])
    }
  })

  vue.watch(
    () => ({ ...grants.state }),
    (now, before) => {
      const hasEnded = before.list.some((old) => !now.list.some(({ id }) => id === old.id))
      if (now.item && now.item === before.item && hasEnded) {
        addNewShares(now.item).catch((error) => console.warn('Guestflow could not read the shares again', error))
      }
    },
  )

  /**
   * @param {Grant} grant
   * @param {CollaboratorShare[]} shares
   */
  function needsRow(grant, shares) {
    const isShared = shares.some((share) => !share.indirect && share.sharedWith.id === grant.accountId)
    return !isShared && Object.hasOwn(store.graphRoles, grant.roleId)
  }

  /**
   * A grant that leaves Guestflow's list may have become a share, which then takes the place of its row.
   * @param {Item} item
   */
  async function addNewShares(item) {
    const { shares } = await listPermissions(item.driveId, item.itemId, store.graphRoles)
    const known = store.collaboratorShares
    const added = shares.filter((share) => 'sharedWith' in share && !known.some(({ id }) => id === share.id))
    if (item === grants.state.item && added.length > 0) {
      store.setCollaboratorShares([...known, .../** @type {CollaboratorShare[]} */ (added)])
    }
  }
}

/** @param {CollaboratorShare[]} rows */
function fingerprint(rows) {
  const facts = rows.map((row) => [row.id, row.indirect, row.sharedWith.displayName, row.role?.id, row.expirationDateTime])
  return JSON.stringify(facts.sort())
}
