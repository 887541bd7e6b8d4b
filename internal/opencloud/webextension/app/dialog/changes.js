// Takes to Guestflow what the dialog does with an offer or a grant's row: share, change and remove.

import { isOwn } from '../grants.js'
import { web } from '../host.js'
import { Explained } from '../texts/texts.js'
import { grantIdOf } from './rows.js'

/** @import { Graph } from '@opencloud-eu/web-client/graph' */
/** @import { Item } from '../api.js' */

// Web's own messages go after 5 seconds, which is too soon for a whole sentence.
const noteSeconds = 20

/**
 * @param {Graph['permissions']} permissions
 * @param {ReturnType<typeof import('./rows.js').showGrantsAsRows>} rows
 * @param {(id: string | undefined) => string | undefined} addressOf
 * @param {import('../app.js').Context} context
 */
export function wrapChanges(permissions, rows, addressOf, { api, grants, rights, texts }) {
  const messages = web.useMessages()
  const createInvite = permissions.createInvite.bind(permissions)
  const updatePermission = permissions.updatePermission.bind(permissions)
  const deletePermission = permissions.deletePermission.bind(permissions)

  permissions.createInvite = (driveId, itemId, invite, ...rest) => {
    const address = addressOf(invite?.recipients?.[0]?.objectId)
    if (!address) {
      const made = createInvite(driveId, itemId, invite, ...rest)
      made.then(warnIfSuspended).catch(() => undefined) // the dialog reports its own failure, and does not wait for Guestflow
      return made
    }
    return sayingWhy(() => share({ driveId, itemId }, address, { roleId: invite.roles?.[0] ?? '', ends: invite.expirationDateTime ?? '' }))
  }

  permissions.updatePermission = /** @type {typeof updatePermission} */ (
    (driveId, itemId, rowId, change, ...rest) => {
      const grantId = grantIdOf(rowId)
      if (!grantId) {
        return updatePermission(driveId, itemId, rowId, change, ...rest)
      }
      return sayingWhy(() => {
        const grant = grantOf(rowId)
        if (!isOwn(grant, rights.value)) {
          throw new Explained(texts.get('onlyInviter', { name: grant.inviter.displayName }))
        }
        const ends = change.expirationDateTime === undefined ? grant.ends : (change.expirationDateTime ?? '')
        const noEnd = change.expirationDateTime !== undefined && !ends
        return share({ driveId, itemId }, grant.address, { roleId: change.roles?.[0] ?? grant.roleId, ends, noEnd })
      }).catch((error) => {
        rows.redraw(grantId)
        throw error
      })
    }
  )

  permissions.deletePermission = (driveId, itemId, rowId, ...rest) => {
    if (!grantIdOf(rowId)) {
      return deletePermission(driveId, itemId, rowId, ...rest)
    }
    return sayingWhy(async () => {
      const grant = grantOf(rowId)
      if (!grant.mayChange) {
        throw new Explained(texts.get('onlyInviter', { name: grant.inviter.displayName }))
      }
      showNotes(await grants.withdraw(grant))
    })
  }

  /**
   * @param {Item} item
   * @param {string} address
   * @param {import('../api.js').Terms} terms
   */
  async function share(item, address, terms) {
    const { grant, report } = await grants.share(item, address, terms)
    showNotes(report)
    return rows.rowOf(grant, item.itemId)
  }

  /**
   * OpenCloud shares with an account that cannot sign in, and says nothing of it.
   * @param {import('@opencloud-eu/web-client').CollaboratorShare} share
   */
  async function warnIfSuspended({ sharedWith: { id = '', displayName } }) {
    const { suspendedIds } = await api.check('', [id])
    if (suspendedIds.includes(id)) {
      showNotes({ done: [], notes: [texts.get('sharedWithSuspended', { name: displayName })] })
    }
  }

  /**
   * The dialog reports a success by itself, so this adds what was not done as asked.
   * @param {import('../answers.js').Report} report
   */
  function showNotes({ notes }) {
    for (const title of notes) {
      messages.showMessage({ title, status: 'warning', timeout: noteSeconds })
    }
  }

  /** @param {string} rowId */
  function grantOf(rowId) {
    const grant = grants.state.list.find(({ id }) => id === grantIdOf(rowId))
    if (!grant) {
      throw new Explained(texts.get('grantGone'))
    }
    return grant
  }

  /**
   * The dialog says only that something failed, so this adds a message with the reason.
   * @template T
   * @param {() => Promise<T>} act
   */
  async function sayingWhy(act) {
    try {
      return await act()
    } catch (error) {
      const { summary, detail } = texts.explain(error)
      messages.showErrorMessage({ title: summary, desc: detail })
      throw error
    }
  }
}
