// The two ways in which Web loads an app whose entry ends in .mjs.

import { ModuleFederation } from '@module-federation/runtime'

export async function loadApp(loader, modules) {
  const folder = new URL('/assets/apps/guestflow/', location.href)
  const { entrypoint } = await (await fetch(new URL('manifest.json', folder))).json()
  const load = { requirejs: withRequireJS, federation: withFederation }[loader]
  return (await load(new URL(entrypoint, folder).href, modules)).default
}

// Up to Web 6.0
async function withRequireJS(url, modules) {
  await new Promise((onload, onerror) => document.head.append(Object.assign(document.createElement('script'), { src: '/require.js', onload, onerror })))
  for (const [name, module] of Object.entries(modules)) {
    window.define(name, () => module)
  }
  return import(url)
}

// From Web 6.1
function withFederation(url, modules) {
  const federation = new ModuleFederation({ name: 'host', remotes: [{ name: 'app', entry: url, type: 'module' }] })
  for (const [name, module] of Object.entries(modules)) {
    federation.registerShared({ [name]: { version: '0.0.0', scope: ['default'], get: async () => () => module } })
  }
  return federation.loadRemote('app')
}
