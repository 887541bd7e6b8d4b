// The Guests panel in Web's sidebar. It does what the share dialog has no room for, and needs nothing of that dialog.

import { addStyleSheet, vue, web } from '../host.js'
import { inviteForm } from './form.js'
import { grantList } from './list.js'

/** @import { Resource, ShareRole, SpaceResource } from '@opencloud-eu/web-client' */
/** @import { Context } from '../app.js' */

/** @typedef {{ root?: SpaceResource, items?: Resource[] }} Selection what the sidebar is about */

const mayAddMembers = 'libre.graph/driveItem/permissions/create'

/**
 * @param {Context} context
 * @param {boolean} dialogShowsGuests
 */
export function panelExtension(context, dialogShowsGuests) {
  const { canShare } = web.useCanShare()
  return {
    id: 'guestflow.panel',
    type: 'sidebarPanel',
    extensionPointIds: ['global.files.sidebar'],
    panel: {
      name: 'guestflow',
      icon: 'user-shared',
      iconFillType: 'line',
      title: () => context.texts.get('guests'),
      component: vue.markRaw(guestsPanel(context, dialogShowsGuests)),
      /** @param {Selection} selection */
      componentAttrs(selection) {
        const chosen = chosenIn(selection)
        return chosen && { key: chosen.resource.id, driveId: chosen.space.id, itemId: chosen.resource.fileId ?? chosen.resource.id }
      },
      /** @param {Selection} selection */
      isVisible(selection) {
        const chosen = chosenIn(selection)
        return context.rights.value?.isGuest === false && chosen !== undefined && canShare(chosen)
      },
    },
  }
}

/**
 * Returns the one file, folder or project space that is selected.
 * @param {Selection} selection
 */
function chosenIn({ root, items = [] }) {
  const [resource] = items
  if (items.length !== 1 || typeof resource.canShare !== 'function') {
    return undefined
  }
  if (resource.type === 'space') {
    const space = /** @type {SpaceResource} */ (resource)
    return space.driveType === 'project' ? { space, resource } : undefined
  }
  const isPersonalRoot = root?.driveType === 'personal' && resource.path === '/'
  return root && !isPersonalRoot ? { space: root, resource } : undefined
}

/**
 * @param {Context} context
 * @param {boolean} dialogShowsGuests
 */
function guestsPanel(context, dialogShowsGuests) {
  const { grants, rights, texts } = context
  const { h } = vue
  return vue.defineComponent({
    props: { driveId: { type: String, required: true }, itemId: { type: String, required: true } },
    setup({ driveId, itemId }) {
      const item = { driveId, itemId }
      /** @type {import('vue').MaybeRef<ShareRole[]>} */
      const offeredRoles = vue.inject('availableInternalShareRoles', [])
      const store = web.useSharesStore?.() // only its roles come with their permissions
      const roles = vue.computed(() => vue.unref(offeredRoles).filter((role) => !letsOthersIn(store?.graphRoles?.[role.id ?? ''] ?? role)))
      const form = inviteForm(item, roles, context)
      const list = grantList(item, roles, context)
      addStyleSheet('guestflow-style', new URL('panel.css', import.meta.url))
      vue.onMounted(() => grants.show(item))
      if (!dialogShowsGuests) {
        vue.onBeforeUnmount(() => grants.hide())
      }

      return () =>
        h('div', { class: 'guestflow', lang: texts.language }, [
          h('h3', texts.get('inviteHeading')),
          rights.value?.mayInvite ? form() : h('p', texts.get('askAdmin')),
          list(),
          rights.value?.mayInvite && h('a', { href: rights.value.dashboardUrl, target: '_blank', rel: 'noopener' }, texts.get('dashboard')),
        ])
    },
  })
}

/**
 * Guestflow gives no guest such a role.
 * @param {ShareRole} role
 */
function letsOthersIn(role) {
  return role.rolePermissions?.some(({ allowedResourceActions }) => allowedResourceActions?.includes(mayAddMembers))
}
