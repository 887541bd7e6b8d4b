# Add this to Guestflow's COMPOSE_FILE. It puts Guestflow and the bridge on the network of opencloud-compose.
services:
  guestflow:
    networks: [opencloud]
  guestflow-bridge:
    networks: [default, opencloud]

networks:
  opencloud:
    external: true
    name: ${OPENCLOUD_NETWORK:-opencloud-compose_opencloud-net}
