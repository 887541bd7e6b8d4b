// The ways from Web's menus to Guestflow's dashboard.

/** @param {import('./app.js').Context} context */
export function menuExtensions({ rights, texts }) {
  if (!rights.value?.mayInvite) {
    return []
  }
  const url = rights.value.dashboardUrl
  const label = () => texts.get('guests')
  return [
    {
      id: 'guestflow.app-menu',
      type: 'appMenuItem',
      extensionPointIds: ['app.runtime.header.app-menu'],
      label,
      icon: 'user-shared',
      url,
    },
    {
      id: 'guestflow.admin-settings',
      type: 'sidebarNav',
      extensionPointIds: ['app.admin-settings.navItems'],
      navItem: {
        name: label,
        icon: 'user-shared',
        priority: 35,
        isVisible: () => Boolean(rights.value?.isAdmin),
        handler: () => window.open(url, '_blank', 'noopener'),
      },
    },
  ]
}
