// Web's menus, and its sidebar, which loads the shares of the selected item and shows the panels of extensions.

import { computed, h, provide, ref, shallowRef, watch } from 'vue'

const at = (point, extensions) => extensions.filter(({ extensionPointIds }) => extensionPointIds.includes(point))

export const Menus = ({ extensions }) =>
  h('nav', [
    ...at('app.runtime.header.app-menu', extensions).map(({ url, label }) => h('a', { id: 'app-menu', href: url }, label())),
    ...at('app.admin-settings.navItems', extensions)
      .filter(({ navItem }) => navItem.isVisible())
      .map(({ navItem }) => h('button', { id: 'admin-menu', onClick: navItem.handler }, navItem.name())),
  ])
Menus.props = ['extensions']

export const Sidebar = {
  props: ['web', 'items', 'extensions'],
  setup(props, { slots }) {
    const store = props.web.useSharesStore()
    const { permissions } = props.web.useClientService().graphAuthenticated
    const item = shallowRef(props.items[0])
    const roles = ref([])
    const openPanel = ref('')
    const space = computed(() => ({ id: item.value.driveId, type: 'space', driveType: item.value.itemId ? 'personal' : 'project', canShare: () => true }))
    const resource = computed(() => {
      const { itemId } = item.value
      return itemId ? { id: itemId, fileId: itemId, type: 'folder', path: '/item', canShare: () => true } : space.value
    })
    provide('space', space)
    provide('resource', resource)
    provide('availableInternalShareRoles', roles)

    async function loadShares({ driveId, itemId = driveId, parentId }, _, onCancel) {
      const request = new AbortController()
      onCancel(() => request.abort())
      const list = (id) => permissions.listPermissions(driveId, id, store.graphRoles, {}, { signal: request.signal })
      store.loading = true
      const { shares, allowedRoles } = await list(itemId)
      const inherited = parentId ? (await list(parentId)).shares : []
      roles.value = allowedRoles
      store.setCollaboratorShares([...shares, ...inherited.map((share) => ({ ...share, indirect: true }))])
      store.loading = false
    }
    watch(item, loadShares, { immediate: true })

    return () => {
      const selection = { root: space.value, items: [resource.value] }
      const panels = at('global.files.sidebar', props.extensions)
        .map(({ panel }) => panel)
        .filter((panel) => panel.isVisible(selection))
      return [
        props.items.map((other, i) => h('button', { onClick: () => (item.value = other) }, `Item ${i + 1}`)),
        !store.loading && slots.default(),
        panels.map((panel) => [
          h('h2', h('button', { id: `open-${panel.name}`, onClick: () => (openPanel.value = panel.name) }, panel.title(selection))),
          openPanel.value === panel.name && h(panel.component, panel.componentAttrs(selection)),
        ]),
      ]
    }
  },
}
