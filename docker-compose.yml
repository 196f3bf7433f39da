# docker compose up --build --wait --scale worker=4
x-aoisched: &aoisched
  build: .
  init: true
  read_only: true
  tmpfs: [/tmp]
  restart: unless-stopped
  environment:
    REDIS_URL: redis://redis:6379/0
    AOISCHED_API_KEYS: ${AOISCHED_API_KEYS:-}
    AOISCHED_ROOT_PATH: ${AOISCHED_ROOT_PATH:-}
    AOISCHED_LOG_FORMAT: ${AOISCHED_LOG_FORMAT:-text}
  depends_on:
    redis:
      condition: service_healthy

services:
  api:
    <<: *aoisched
    command: ["serve", "--host", "0.0.0.0", "--workers", "0"]
    ports:
      # Set AOISCHED_API_KEYS before you publish this beyond the host's loopback.
      - "127.0.0.1:8000:8000"

  worker:
    <<: *aoisched
    command: ["worker"]
    # The image's check asks the API. With the check disabled, `up --wait` would fail.
    healthcheck:
      test: ["CMD", "aoisched", "worker", "--check"]
      interval: 10s
      timeout: 10s
      start_period: 60s

  redis:
    image: valkey/valkey:9-alpine
    command: >-
      valkey-server --appendonly yes --appendfsync always --save ""
      --maxmemory 4gb --maxmemory-policy noeviction
    restart: unless-stopped
    volumes:
      - jobs:/data
    healthcheck:
      test: ["CMD-SHELL", "valkey-cli ping | grep -q PONG"]
      interval: 2s
      timeout: 2s
      retries: 60

volumes:
  jobs:
