# OpenCloud's routes to Guestflow. `guestflow proxy-routes` adds them to the proxy.yaml in OpenCloud's configuration
# directory. GUESTFLOW_BACKEND, in OpenCloud's environment, says where Guestflow listens.
#
# Keep type: regex, as a prefix would lose to a built-in route. Add no method: it would hide the routes without one.
additional_policies:
  - name: default
    routes:
      - type: regex
        endpoint: '^/graph/v1\.0/invitations([/?]|$)'
        backend: ${GUESTFLOW_BACKEND|http://127.0.0.1:9265}
        skip_x_access_token: true

      # The sharing call, but only with ?guestflow=1. Guestflow makes the same call without that marker, and it would
      # come straight back if this route took them all.
      - type: regex
        endpoint: '^/graph/v1beta1/drives/[^/?]+/(root|items/[^/?]+)/invite\?(.*&)?guestflow=1(&|$)'
        backend: ${GUESTFLOW_BACKEND|http://127.0.0.1:9265}
        skip_x_access_token: true

      # Guests have no account yet when they open their page, and the dashboard has its own sign-in.
      - type: regex
        endpoint: '^/guests([/?]|$)'
        backend: ${GUESTFLOW_BACKEND|http://127.0.0.1:9265}
        skip_x_access_token: true
        unprotected: true

      # Only for a middleware that cannot reach Guestflow directly. OpenCloud does not know its token; Guestflow checks it.
      # - type: regex
      #   endpoint: '^/idm/v1/'
      #   backend: ${GUESTFLOW_BACKEND|http://127.0.0.1:9265}
      #   skip_x_access_token: true
      #   unprotected: true
