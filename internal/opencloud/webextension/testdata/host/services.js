// The parts of @opencloud-eu/web-pkg that the extension and the host's dialog use.

import { graph } from '@opencloud-eu/web-client'
import axios from 'axios'
import { reactive } from 'vue'

export function webPackage(session) {
  const auth = reactive({ userContextReady: false })
  const language = reactive({ current: session.language })
  function authenticated(defaults) {
    const http = axios.create(defaults)
    http.interceptors.request.use((request) => {
      request.headers.Authorization = auth.userContextReady ? session.authorization : 'Bearer undefined'
      return request
    })
    return http
  }
  const clients = {
    graphAuthenticated: graph(location.origin, authenticated()),
    httpAuthenticated: authenticated({ baseURL: location.origin }),
    get currentLanguage() {
      return language.current
    },
  }
  if (session.otherGraph) {
    delete clients.graphAuthenticated.permissions.updatePermission
  }

  const shares = reactive({
    loading: false,
    collaboratorShares: [],
    graphRoles: {},
    setCollaboratorShares(rows) {
      shares.collaboratorShares = rows
    },
  })
  const shown = reactive([])
  const messages = { shown, showMessage: (message) => shown.push(message), showErrorMessage: (message) => shown.push(message) }

  return {
    useClientService: () => clients,
    useSharesStore: () => shares,
    useAuthStore: () => auth,
    useMessages: () => messages,
    useCanShare: () => ({ canShare: ({ resource }) => resource.canShare() }),

    language,
    async signIn() {
      auth.userContextReady = true
      const roles = await clients.graphAuthenticated.permissions.listRoleDefinitions()
      shares.graphRoles = Object.fromEntries(roles.map((role) => [role.id, role]))
    },
  }
}
