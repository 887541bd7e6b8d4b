// The entry, which suits both of Web's loaders. Up to 6.0, Web imports the default export and offers its own modules
// through RequireJS. From 6.1 it uses module federation: it calls init with its modules, and then get.

import { app } from './app.js'
import { connect } from './host.js'

/** @typedef {Record<string, Record<string, { get: () => Promise<() => unknown> }>>} SharedScope by name and version */
/** @typedef {(names: string[], found: (module: unknown) => void, failed: (error: Error) => void) => void} RequireJS */

const { requirejs } = /** @type {{ requirejs?: RequireJS }} */ (globalThis)
if (requirejs) {
  await connect((name) => new Promise((resolve, reject) => requirejs([name], resolve, reject)))
}

export default app

/** @type {SharedScope} */
let shared = {}

/** @param {SharedScope} scope */
export function init(scope) {
  shared = scope
}

export async function get() {
  await connect(async (name) => {
    const [offer] = Object.values(shared[name] ?? {})
    if (!offer) {
      throw new Error(`Guestflow needs ${name} from OpenCloud Web`)
    }
    const factory = await offer.get()
    return factory()
  })
  return () => ({ default: app })
}
