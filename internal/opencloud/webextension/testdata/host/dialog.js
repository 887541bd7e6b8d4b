// Web's share dialog, with plain controls. It makes the same calls to the Graph client, in the same order.

import { h, inject, reactive } from 'vue'

export const Dialog = {
  props: ['web', 'guestLinks'],
  setup({ web, guestLinks }) {
    const graph = web.useClientService().graphAuthenticated
    const store = web.useSharesStore()
    const [space, resource, roles] = ['space', 'resource', 'availableInternalShareRoles'].map((name) => inject(name))
    const form = reactive({ typed: '', searched: undefined, found: [], chosen: [], roleId: '', ends: '' })
    const here = () => [space.value.id, resource.value.id]
    const askForPhoto = (user) => graph.photos.getUserPhoto(user.id).catch(() => undefined)

    async function search(event) {
      event.preventDefault()
      form.searched = undefined
      const options = { orderBy: ['displayName'], search: `"${form.typed}"` }
      const users = await graph.users.listUsers({ ...options, filter: undefined }, {})
      const groups = await graph.groups.listGroups(options, {})
      const found = [...users.map((user) => ({ ...user, type: 'user' })), ...(groups ?? []).map((group) => ({ ...group, type: 'group' }))]
      users.forEach(askForPhoto)
      form.found = [...found, ...guestLink(users)].filter((entry) =>
        [entry.displayName, entry.mail].some((text) => text?.toLowerCase().includes(form.typed.toLowerCase())),
      )
      form.searched = form.typed
    }

    // Web after 7.3 offers its own guest link, unless the address may be that of an account that it has found.
    function guestLink(users) {
      const mayBeAccount = (user) =>
        (users.length === 1 && !user.mail) || [user.mail, user.onPremisesSamAccountName].some((name) => name?.toLowerCase() === form.typed)
      return guestLinks && !users.some(mayBeAccount) ? [{ id: form.typed, displayName: `Guest link for ${form.typed}` }] : []
    }

    async function reportingFailure(act) {
      try {
        await act()
      } catch (error) {
        web.useMessages().showErrorMessage({ title: 'The dialog failed.', errors: [error] })
      }
    }

    function share() {
      const terms = { roles: [form.roleId || roles.value[0].id], expirationDateTime: form.ends ? new Date(form.ends).toISOString() : null }
      for (const { id, type } of form.chosen.splice(0)) {
        const invite = { ...terms, recipients: [{ objectId: id, '@libre.graph.recipient.type': type }] }
        reportingFailure(async () => {
          const row = await graph.permissions.createInvite(...here(), invite, store.graphRoles)
          store.collaboratorShares.push(row)
        })
      }
    }

    const changeRole = (row, roleId) =>
      reportingFailure(async () => {
        const change = { roles: [roleId], expirationDateTime: row.expirationDateTime }
        const changed = await graph.permissions.updatePermission(...here(), row.id, change, store.graphRoles)
        Object.assign(store.collaboratorShares.find(({ id }) => id === changed.id), changed)
      })

    const remove = (row) =>
      reportingFailure(async () => {
        await graph.permissions.deletePermission(...here(), row.id)
        store.setCollaboratorShares(store.collaboratorShares.filter(({ id }) => id !== row.id))
      })

    const roleChoice = (label, value, choose) =>
      h('select', { 'aria-label': label, value, onChange: (event) => choose(event.target.value) },
        roles.value.map((role) => h('option', { value: role.id }, role.displayName)))
    const input = (label, name, type) =>
      h('input', { 'aria-label': label, type, value: form[name], onInput: (event) => (form[name] = event.target.value) })

    const offer = (entry) =>
      h('li', [h('button', { onClick: () => form.chosen.push(entry) }, entry.displayName), h('div', entry.mail)])
    // Web's row keeps the role that was chosen, whatever came of it. The ids and classes are those that dialog.css needs.
    const shownRoles = reactive({})
    const row = (share) => {
      const name = share.sharedWith.displayName
      const choose = (roleId) => changeRole(share, (shownRoles[share.id] = roleId))
      const controls = () => [
        h('span', { id: `files-collaborators-role-button-${share.id}` }, roleChoice(`Change ${name}`, shownRoles[share.id] ?? share.role.id, choose)),
        h('button', { class: 'collaborator-edit-dropdown-options-btn', onClick: () => remove(share) }, `Unshare ${name}`),
      ]
      return h('li', { key: share.id, 'data-testid': `collaborator-user-item-${name}`, onVnodeMounted: () => askForPhoto(share.sharedWith) }, [
        h('div', { class: 'name truncate', 'data-role': share.role.id }, name),
        share.indirect ? h('i', 'inherited') : controls(),
      ])
    }

    return () =>
      h('section', { id: 'dialog' }, [
        h('form', { onSubmit: search }, input('Search', 'typed', 'text')),
        form.searched !== undefined && h('ul', { id: 'offers', 'data-searched': form.searched }, form.found.map(offer)),
        roleChoice('New role', form.roleId || roles.value[0]?.id, (roleId) => (form.roleId = roleId)),
        input('New end', 'ends', 'date'),
        h('button', { onClick: share }, 'Share'),
        h('ul', { id: 'rows' }, store.collaboratorShares.map(row)),
      ])
  },
}
