# Add this to the COMPOSE_FILE of opencloud-compose. It loads the routes to Guestflow from config/guestflow/proxy.yaml.
services:
  opencloud:
    environment:
      GUESTFLOW_BACKEND: http://guestflow:9265
    volumes:
      - ./config/guestflow/proxy.yaml:/etc/opencloud/proxy.yaml:ro
