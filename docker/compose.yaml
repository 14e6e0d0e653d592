# One daemon, with its jobs in SQLite on a volume.
#
#   export SMCD_TOKEN=$(openssl rand -hex 32)
#   docker compose -f docker/compose.yaml up --build --detach

services:
  smcd:
    build:
      context: ..
      dockerfile: docker/Dockerfile
    environment:
      SMCD_TOKEN: ${SMCD_TOKEN:?make one with openssl rand -hex 32}
    ports:
      - "127.0.0.1:8080:8080" # add TLS before you open it to a network
    volumes:
      - smcd-jobs:/var/lib/smcd
    restart: unless-stopped
    read_only: true
    tmpfs: [/tmp]
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]

volumes:
  smcd-jobs:
