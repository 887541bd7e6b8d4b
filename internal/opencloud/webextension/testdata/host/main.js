// A small page that plays OpenCloud Web for the extension's browser tests. The Graph client and both loaders are the
// real libraries. The rest follows how Web 4.2 and 7.3 behave. /session.json says who is signed in, and what to show.

import * as vue from 'vue'
import { Dialog } from './dialog.js'
import { loadApp } from './loaders.js'
import { webPackage } from './services.js'
import { Menus, Sidebar } from './sidebar.js'

const { h } = vue
const session = await (await fetch('/session.json')).json()
const web = webPackage(session)
const extension = await loadApp(session.loader, { vue, '@opencloud-eu/web-pkg': web })

const page = vue.createApp({
  setup: () => () =>
    h('main', [
      h('h1', 'Host'),
      h(Menus, { extensions: extensions.value }),
      h('div', { id: 'messages' }, web.useMessages().shown.map((message) => h('p', [message.title, message.desc].join(' ').trim()))),
      h(Sidebar, { web, items: session.items, extensions: extensions.value }, () => h(Dialog, { web, guestLinks: session.guestLinks })),
    ]),
})
page.component('OcButton', {
  props: ['appearance', 'submit', 'ariaLabel'],
  setup: (props, { slots }) => () => h('button', { type: props.submit ?? 'button', 'aria-label': props.ariaLabel }, slots.default()),
})

// Web sets its apps up before anyone is signed in.
const { extensions } = page.runWithContext(() => extension.setup({ applicationConfig: {} }))
await web.signIn()
page.mount('#host')
window.web = web
