# Guestflow with the bridge, PostgreSQL, Temporal, its UI and Mailpit. See docs/install.md.
#
# Temporal, its UI and Mailpit ask for no password, so ports are published on loopback only.
name: guestflow

x-guestflow: &guestflow
  build:
    context: .
    args:
      TAGS: slim
      VERSION: ${VERSION:-}
  restart: unless-stopped
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  stop_grace_period: 1m

x-health: &health
  interval: 10s
  timeout: 10s
  retries: 6
  start_period: 1m

services:
  guestflow:
    <<: *guestflow
    env_file: .env
    environment:
      GUESTFLOW_HTTP_ADDR: :9265
      GUESTFLOW_DATA_DIR: /data
      GUESTFLOW_DATABASE_URL: postgres://guestflow:${POSTGRES_PASSWORD:?set it in .env}@guestflow-db/guestflow?sslmode=disable
      GUESTFLOW_TEMPORAL_ADDRESS: temporal:7233
      GUESTFLOW_TEMPORAL_UI_URL: http://localhost:8233
      GUESTFLOW_SECRET_KEY: ${GUESTFLOW_SECRET_KEY:?set it in .env}
      GUESTFLOW_IDM_WEBHOOK_URL: http://guestflow-bridge:9266/
    networks: [default, backend]
    ports: ["127.0.0.1:9265:9265"]
    volumes: ["data:/data"]
    depends_on:
      guestflow-db: {condition: service_healthy}
      temporal-namespace: {condition: service_completed_successfully}
    healthcheck:
      <<: *health
      test: [CMD, guestflow, health]

  # A file of its own keeps the IdM's credentials from Guestflow.
  guestflow-bridge:
    <<: *guestflow
    entrypoint: [guestflow-bridge]
    command: [serve]
    env_file: .env.bridge
    environment:
      GUESTFLOW_BRIDGE_HTTP_ADDR: :9266
      GUESTFLOW_BRIDGE_GUESTFLOW_URL: http://guestflow:9265
      GUESTFLOW_BRIDGE_TOKEN: ${GUESTFLOW_IDM_TOKEN:?set it in .env}
      GUESTFLOW_BRIDGE_WEBHOOK_SECRET: ${BRIDGE_WEBHOOK_SECRET:-${GUESTFLOW_IDM_WEBHOOK_SECRET:?set it in .env}}
    depends_on:
      guestflow: {condition: service_healthy}
    healthcheck:
      <<: *health
      test: [CMD, guestflow-bridge, health]

  # Not "postgres": opencloud-compose has a service of that name, on a network that Guestflow joins.
  guestflow-db:
    image: postgres:17.11-alpine
    restart: unless-stopped
    environment:
      POSTGRES_USER: guestflow
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    networks: [backend]
    volumes: ["database:/var/lib/postgresql/data"]
    healthcheck:
      <<: *health
      # By TCP, because the server that runs during the first set-up answers on the socket too.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=guestflow]

  temporal-schema:
    image: temporalio/admin-tools:1.32.1
    entrypoint: [sh, /setup.sh, schema]
    environment:
      SQL_PLUGIN: postgres12
      SQL_HOST: guestflow-db
      SQL_PORT: "5432"
      SQL_USER: guestflow
      SQL_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    networks: [backend]
    volumes: ["./deploy/compose/temporal-setup.sh:/setup.sh:ro"]
    depends_on:
      guestflow-db: {condition: service_healthy}

  temporal:
    image: temporalio/server:1.32.1
    restart: unless-stopped
    environment:
      DB: postgres12
      POSTGRES_SEEDS: guestflow-db
      POSTGRES_USER: guestflow
      POSTGRES_PWD: ${POSTGRES_PASSWORD:?set it in .env}
      # PostgreSQL takes 100 connections, and each of Temporal's services keeps pools of its own.
      SQL_MAX_CONNS: "10"
      SQL_MAX_IDLE_CONNS: "10"
      SQL_VIS_MAX_CONNS: "4"
      SQL_VIS_MAX_IDLE_CONNS: "4"
      BIND_ON_IP: 0.0.0.0
      DYNAMIC_CONFIG_FILE_PATH: /etc/temporal/dynamic.yaml
    networks: [backend]
    volumes: ["./deploy/compose/temporal.yaml:/etc/temporal/dynamic.yaml:ro"]
    depends_on:
      temporal-schema: {condition: service_completed_successfully}
    healthcheck:
      <<: *health
      test: [CMD, nc, -z, 127.0.0.1, "7233"]

  temporal-namespace:
    image: temporalio/admin-tools:1.32.1
    entrypoint: [sh, /setup.sh, namespace]
    environment:
      TEMPORAL_ADDRESS: temporal:7233
      TEMPORAL_NAMESPACE: ${GUESTFLOW_TEMPORAL_NAMESPACE:-default}
    networks: [backend]
    volumes: ["./deploy/compose/temporal-setup.sh:/setup.sh:ro"]
    depends_on:
      temporal: {condition: service_healthy}

  temporal-ui:
    image: temporalio/ui:2.55.0
    restart: unless-stopped
    environment:
      TEMPORAL_ADDRESS: temporal:7233
      TEMPORAL_DEFAULT_NAMESPACE: ${GUESTFLOW_TEMPORAL_NAMESPACE:-default}
      TEMPORAL_CSRF_COOKIE_INSECURE: "true" # it is served without TLS
      TEMPORAL_DISABLE_NEWS_FETCH: "true"
    # An internal network cannot publish a port, and the default one would let the bridge in.
    networks: [backend, ui]
    ports: ["127.0.0.1:8233:8080"]
    depends_on:
      temporal: {condition: service_healthy}
    healthcheck:
      <<: *health
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:8080/healthz"]

  # Catches all mail, until GUESTFLOW_SMTP_URL names a real server.
  mailpit:
    image: axllent/mailpit:v1.33.1
    restart: unless-stopped
    environment:
      MP_DATABASE: /data/mailpit.db
      MP_DISABLE_VERSION_CHECK: "true"
    ports: ["127.0.0.1:8025:8025"]
    volumes: ["mail:/data"]
    healthcheck:
      <<: *health
      test: [CMD, /mailpit, readyz]

networks:
  backend: {internal: true}
  ui:

volumes:
  data:
  database:
  mail:
