# The server installation: see docs/server/installation.md. Settings come from .env, modelled on deploy/env.example.

x-lasting: &lasting
  restart: unless-stopped
  logging:
    driver: local # rotates, unlike the default

x-environment: &environment
  SILTWATCH_DATABASE_URL: postgresql://siltwatch@postgres/siltwatch
  SILTWATCH_BROKER_URL: redis://redis:6379/0
  # Outside the URL, so that it may hold any character.
  PGPASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env}

x-health: &health
  interval: 30s
  timeout: 15s
  start_period: 120s

x-part: &part
  <<: *lasting
  build: .
  init: true
  environment: *environment
  networks: [default, private]
  volumes:
    - data:/data
    # rslave lets in a share that is mounted after the container has started. Docker Desktop cannot do that.
    - ${INSTRUMENT_FOLDER:-./instruments}:/instruments:ro,${INSTRUMENT_PROPAGATION:-rslave}
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  stop_grace_period: 60s
  # Not on Redis: alarms sound without it.
  depends_on:
    migrate:
      condition: service_completed_successfully

services:
  postgres:
    <<: *lasting
    image: postgres:18
    environment:
      POSTGRES_USER: siltwatch
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env}
    # This leaves room for more web and worker containers.
    command: [postgres, -c, max_connections=200]
    networks: [private]
    volumes: ["postgres:/var/lib/postgresql"]
    shm_size: 256m
    stop_grace_period: 120s
    healthcheck:
      <<: *health
      interval: 5s
      # Over TCP, which the server of the first set-up does not answer.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, siltwatch]

  redis:
    <<: *lasting
    image: redis:8-alpine
    # Nothing is saved: pending work is rows in Postgres.
    command: [redis-server, --save, "", --appendonly, "no"]
    networks: [private]
    healthcheck:
      <<: *health
      test: [CMD, redis-cli, ping]

  migrate:
    <<: *part
    command: [siltwatch, migrate]
    restart: "no"
    healthcheck:
      disable: true
    depends_on:
      postgres:
        condition: service_healthy

  web:
    <<: *part
    command: [siltwatch, web]
    environment:
      <<: *environment
      FORWARDED_ALLOW_IPS: ${PROXY_NETWORK:-172.31.250}.14
    networks: [front, private]
    ports: ["127.0.0.1:${WEB_PORT:-8000}:8000"]
    healthcheck:
      <<: *health
      test: [CMD, siltwatch, check, web]

  collector:
    <<: *part
    command: [siltwatch, collector]
    devices: ["${SERIAL_DEVICE:-/dev/null}:/dev/ttyUSB0"]
    group_add: ["${SERIAL_GROUP:-20}"]
    ports: ["${SCADA_ADDRESS:-127.0.0.1}:5020:5020"]
    healthcheck:
      <<: *health
      test: [CMD, siltwatch, check, collector]

  live-worker:
    <<: *part
    command: [siltwatch, worker, --queue, live]
    healthcheck:
      <<: *health
      test: [CMD, siltwatch, check, live-worker]

  history-worker:
    <<: *part
    command: [siltwatch, worker, --queue, history]
    healthcheck:
      <<: *health
      test: [CMD, siltwatch, check, history-worker]

  schedule:
    <<: *part
    command: [siltwatch, schedule]
    healthcheck:
      <<: *health
      test: [CMD, siltwatch, check, schedule]

  proxy:
    <<: *lasting
    profiles: [tls]
    image: caddy:2-alpine
    environment:
      SITE_NAME: ${SITE_NAME:-localhost}
      SITE_TLS: ${SITE_TLS:-internal}
    networks:
      front:
        ipv4_address: ${PROXY_NETWORK:-172.31.250}.14
    ports: ["80:80", "443:443"]
    volumes:
      - ./deploy/Caddyfile:/etc/caddy/Caddyfile:ro
      - certificates:/data
    depends_on: [web]
    healthcheck:
      <<: *health
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:2019/config/"]

networks:
  private:
    internal: true
  # The proxy has a fixed address here, since only its word on a visitor's address is believed.
  front:
    ipam:
      config:
        - subnet: ${PROXY_NETWORK:-172.31.250}.0/28

volumes:
  postgres:
  data:
  certificates:
