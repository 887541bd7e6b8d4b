// Shows grants among the dialog's rows. The dialog gets OpenCloud's shares as fast as ever, and the grants are added
// to its store whenever Guestflow has answered.

import { isOwn } from '../grants.js'
import { vue } from '../host.js'

/** @import { CollaboratorShare, GraphSharePermission } from '@opencloud-eu/web-client' */
/** @import { Graph } from '@opencloud-eu/web-client/graph' */
/** @import { Grant } from '../answers.js' */
/** @import { Item } from '../api.js' */
/** @import { Context } from '../app.js' */
/** @import { SharesStore } from '../host.js' */

/** A row's id says what the user may do with it, for dialog.css, and how often it was drawn anew. */
const rowIdPattern = /^guestflow-(?:own|removable|fixed)-\d+-(.+)$/
const shareWithUser = 0

/** @type {Record<Grant['state'], import('../texts/texts.js').Key>} Rows cut long names, so these put the state first. */
const rowNames = { invited: 'rowInvited', accepted: 'rowAccepted', failed: 'rowFailed' }

/**
 * @param {string} rowId
 * @returns {string | undefined} undefined for one of OpenCloud's shares
 */
export function grantIdOf(rowId) {
  return rowId?.match(rowIdPattern)?.[1]
}

/**
 * @param {Graph['permissions']} permissions
 * @param {SharesStore} store
 * @param {Context} context
 */
export function showGrantsAsRows(permissions, store, { api, grants, rights, texts }) {
  const listPermissions = permissions.listPermissions.bind(permissions)
  /** @type {WeakSet<object>} */
  const seenSignals = new WeakSet()
  /** @type {Map<string, Grant[]>} the grants on the item's ancestors, by the ancestor's id */
  const inherited = vue.shallowReactive(new Map())
  /** @type {Map<string, number>} by the grant's id */
  const redraws = vue.shallowReactive(new Map())

  // Each time the sidebar loads, it lists its item and then the item's ancestors, all with one abort signal.
  // Lists with a filter or a selection serve other purposes.
  permissions.listPermissions = (...call) => {
    const [driveId, itemId, , options, request] = call
    const answer = listPermissions(...call)
    const signal = request?.signal
    if (!signal || signal.aborted || options?.filter || options?.select || rights.value?.isGuest) {
      return answer
    }
    if (seenSignals.has(signal)) {
      void inheritFrom(itemId)
    } else {
      seenSignals.add(signal)
      inherited.clear()
      grants.show({ driveId, itemId })
    }
    return answer
  }

  // Web does not list an ancestor again whose shares it still holds.
  vue.watch(
    () => store.loading === false,
    (isLoaded) => {
      for (const { indirect, resourceId } of isLoaded ? store.collaboratorShares : []) {
        if (indirect) {
          void inheritFrom(resourceId)
        }
      }
    },
    { flush: 'sync' },
  )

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
    const wanted = (item ? [...new Map([[item.itemId, list], ...inherited])] : []).flatMap(([itemId, onItem]) =>
      onItem.filter((grant) => needsRow(grant, itemId, shares)).map((grant) => rowOf(grant, itemId)),
    )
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

  /** @param {string} itemId of an ancestor */
  async function inheritFrom(itemId) {
    const { item } = grants.state
    if (!item || itemId === item.itemId || inherited.has(itemId)) {
      return
    }
    inherited.set(itemId, [])
    const list = await api.grants({ driveId: item.driveId, itemId }).catch(() => [])
    if (item === grants.state.item) {
      inherited.set(itemId, list)
    }
  }

  /**
   * @param {Grant} grant
   * @param {string} itemId of the item that the grant is on
   * @returns {CollaboratorShare}
   */
  function rowOf(grant, itemId) {
    const kind = isOwn(grant, rights.value) ? 'own' : grant.mayChange ? 'removable' : 'fixed'
    const state = grant.state === 'invited' && grant.undeliverable ? 'failed' : grant.state
    return {
      id: `guestflow-${kind}-${redraws.get(grant.id) ?? 0}-${grant.id}`,
      resourceId: itemId,
      indirect: inherited.has(itemId),
      shareType: shareWithUser,
      role: store.graphRoles[grant.roleId],
      /** @type {GraphSharePermission[]} none yet */
      permissions: [],
      sharedBy: grant.inviter,
      sharedWith: { id: `guestflow-${grant.id}`, displayName: texts.get(rowNames[state], { address: grant.address || grant.name }) },
      createdDateTime: grant.created,
      expirationDateTime: grant.ends || undefined,
    }
  }

  /**
   * Web's row keeps showing the role that was chosen, even if it was refused. Under a new id it starts afresh.
   * @param {string} grantId
   */
  function redraw(grantId) {
    redraws.set(grantId, (redraws.get(grantId) ?? 0) + 1)
  }

  /**
   * @param {Grant} grant
   * @param {string} itemId
   * @param {CollaboratorShare[]} shares
   */
  function needsRow(grant, itemId, shares) {
    const isShared = shares.some((share) => share.resourceId === itemId && share.sharedWith.id === grant.accountId)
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

  return { rowOf, redraw }
}

/** @param {CollaboratorShare[]} rows */
function fingerprint(rows) {
  const facts = rows.map((row) => [row.id, row.indirect, row.sharedWith.displayName, row.role?.id, row.expirationDateTime])
  return JSON.stringify(facts.sort())
}
