# From the project's root: docker compose -f docker/compose.yaml up --build
name: strata

services:
  strata:
    build: ..
    ports:
      - "127.0.0.1:7420:7420"
    environment:
      # Passed on where it is set; without it the first start makes a token, and prints it once.
      - STRATA_TOKEN
    volumes:
      - data:/data
      - backups:/backups
    read_only: true
    cap_drop: [ALL]
    restart: unless-stopped
    stop_grace_period: 30s

volumes:
  data:
  backups:
