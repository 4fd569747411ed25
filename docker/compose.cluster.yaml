# Three etcd members and three nodes. From the project's root:
#   export STRATA_TOKEN=$(openssl rand -hex 24)
#   docker compose -f docker/compose.cluster.yaml up --build
#   strata --url http://127.0.0.1:7420,http://127.0.0.1:7421,http://127.0.0.1:7422 cluster
name: strata-cluster

x-etcd: &etcd
  build:
    dockerfile_inline: |
      FROM debian:12-slim
      RUN apt-get update && apt-get install -y --no-install-recommends etcd-server etcd-client
  command: [etcd]
  # It asks for no password, so only the nodes may reach it.
  networks: [log]
  healthcheck:
    test: [CMD, etcdctl, endpoint, health]
    interval: 5s
    timeout: 5s
    retries: 12
  read_only: true
  cap_drop: [ALL]
  restart: unless-stopped

x-etcd-settings: &etcd-settings
  ETCD_DATA_DIR: /data
  # etcd keeps this many of its last writes in memory, and by default 100,000.
  ETCD_SNAPSHOT_COUNT: "1000"
  ETCD_LISTEN_CLIENT_URLS: http://0.0.0.0:2379
  ETCD_LISTEN_PEER_URLS: http://0.0.0.0:2380
  ETCD_INITIAL_CLUSTER: etcd1=http://etcd1:2380,etcd2=http://etcd2:2380,etcd3=http://etcd3:2380

x-node: &node
  build: ..
  environment:
    STRATA_CLUSTER: http://etcd1:2379,http://etcd2:2379,http://etcd3:2379
    # Left to itself each node would make a token of its own, and refuse what the others forward.
    STRATA_TOKEN: ${STRATA_TOKEN:?set it to a secret, which all nodes will share}
  networks: [default, log]
  depends_on:
    etcd1: {condition: service_healthy}
    etcd2: {condition: service_healthy}
    etcd3: {condition: service_healthy}
  read_only: true
  cap_drop: [ALL]
  restart: unless-stopped
  stop_grace_period: 30s

services:
  etcd1:
    <<: *etcd
    environment:
      <<: *etcd-settings
      ETCD_NAME: etcd1
      ETCD_ADVERTISE_CLIENT_URLS: http://etcd1:2379
      ETCD_INITIAL_ADVERTISE_PEER_URLS: http://etcd1:2380
    volumes: ["etcd1:/data"]

  etcd2:
    <<: *etcd
    environment:
      <<: *etcd-settings
      ETCD_NAME: etcd2
      ETCD_ADVERTISE_CLIENT_URLS: http://etcd2:2379
      ETCD_INITIAL_ADVERTISE_PEER_URLS: http://etcd2:2380
    volumes: ["etcd2:/data"]

  etcd3:
    <<: *etcd
    environment:
      <<: *etcd-settings
      ETCD_NAME: etcd3
      ETCD_ADVERTISE_CLIENT_URLS: http://etcd3:2379
      ETCD_INITIAL_ADVERTISE_PEER_URLS: http://etcd3:2380
    volumes: ["etcd3:/data"]

  node1:
    <<: *node
    command: [serve, --advertise, "node1:7420"]
    ports: ["127.0.0.1:7420:7420"]
    volumes: ["node1:/data", "backups:/backups"]

  node2:
    <<: *node
    command: [serve, --advertise, "node2:7420"]
    ports: ["127.0.0.1:7421:7420"]
    volumes: ["node2:/data", "backups:/backups"]

  node3:
    <<: *node
    command: [serve, --advertise, "node3:7420"]
    ports: ["127.0.0.1:7422:7420"]
    volumes: ["node3:/data", "backups:/backups"]

networks:
  log:
    internal: true

volumes:
  etcd1:
  etcd2:
  etcd3:
  node1:
  node2:
  node3:
  backups:
