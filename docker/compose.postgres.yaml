# A replica that serves the API and any number that solve, on one PostgreSQL.
#
#   export SMCD_TOKEN=$(openssl rand -hex 32) POSTGRES_PASSWORD=$(openssl rand -hex 32)
#   docker compose -f docker/compose.postgres.yaml up --build --detach --scale worker=4
#
# Keep the password: the database takes it at its first start only.

x-environment: &environment
  SMCD_DATABASE: postgresql://smcd@database/smcd
  SMCD_TOKEN: ${SMCD_TOKEN:?make one with openssl rand -hex 32}
  PGPASSWORD: ${POSTGRES_PASSWORD:?make one with openssl rand -hex 32}

x-replica: &replica
  build:
    context: ..
    dockerfile: docker/Dockerfile
  depends_on:
    database:
      condition: service_healthy
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

services:
  api:
    <<: *replica
    environment:
      <<: *environment
      SMCD_WORKERS: "0"
    ports:
      - "127.0.0.1:8080:8080" # add TLS before you open it to a network

  worker:
    <<: *replica
    environment: *environment
    deploy:
      replicas: 2
      resources:
        limits:
          cpus: "${WORKER_CPUS:-1}" # a replica runs one job per CPU

  database:
    image: postgres:15
    environment:
      POSTGRES_USER: smcd
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?make one with openssl rand -hex 32}
    volumes:
      - smcd-postgres:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, because the server that initialises the volume answers on its socket too.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=smcd]
      interval: 2s
      retries: 30
    restart: unless-stopped

volumes:
  smcd-postgres:
