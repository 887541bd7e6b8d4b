# Add this to the COMPOSE_FILE of opencloud-compose. It loads the routes to Guestflow from config/guestflow/proxy.yaml,
# and the Web extension that `guestflow web-extension config/guestflow/apps` has written.
services:
  opencloud:
    environment:
      GUESTFLOW_BACKEND: http://guestflow:9265
    volumes:
      - ./config/guestflow/proxy.yaml:/etc/opencloud/proxy.yaml:ro
      - ./config/guestflow/apps/guestflow:/var/lib/opencloud/web/assets/apps/guestflow:ro
