# From the project's root: STRATA_TOKEN=secret docker compose -f docker/compose.yaml up --build
name: strata

services:
  strata:
    build: ..
    ports:
      - "127.0.0.1:7420:7420"
    environment:
      # Passed on where it is set; without it the server asks for no token.
      - STRATA_TOKEN
    volumes:
      - data:/data
    read_only: true
    cap_drop: [ALL]
    restart: unless-stopped
    stop_grace_period: 30s

volumes:
  data:
