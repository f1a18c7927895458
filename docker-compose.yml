# docs/operations.md has the three commands that start this.
x-shockline: &shockline
  build: .
  init: true
  restart: unless-stopped
  # Passes on any other SHOCKLINE_* setting.
  env_file: .env
  environment:
    SHOCKLINE_DATABASE_URL: postgresql://shockline@postgres/shockline
    PGPASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env}
    # This password goes into a URL, so keep it to letters and digits.
    SHOCKLINE_REDIS_URL: redis://:${REDIS_PASSWORD:?Set REDIS_PASSWORD in .env}@redis/0
    SHOCKLINE_ALIVE_FILE: /tmp/alive
  depends_on:
    migrate:
      condition: service_completed_successfully
    redis:
      condition: service_healthy

x-alive: &alive
  test: ["CMD-SHELL", "find /tmp/alive -mmin -1 | grep -q ."]
  interval: 15s
  start_period: 60s

services:
  postgres:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: shockline
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, which the image's first-start server does not offer.
      test: ["CMD", "pg_isready", "-h", "127.0.0.1", "-U", "shockline"]
      interval: 5s
      retries: 12

  # It carries only wake-ups, so it keeps nothing on disk.
  redis:
    image: redis:7
    restart: unless-stopped
    command: ["redis-server", "--save", "", "--requirepass", "${REDIS_PASSWORD:?Set REDIS_PASSWORD in .env}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?Set REDIS_PASSWORD in .env}
    healthcheck:
      test: ["CMD-SHELL", "redis-cli ping | grep -q PONG"]
      interval: 5s

  migrate:
    <<: *shockline
    command: ["migrate"]
    restart: "no"
    depends_on:
      postgres:
        condition: service_healthy

  api:
    <<: *shockline
    command: ["serve", "--host", "0.0.0.0", "--port", "8000"]
    ports:
      - "127.0.0.1:8000:8000"
    volumes:
      - backups:/data
    healthcheck:
      test: ["CMD", "python", "-c", "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/readyz')"]
      interval: 15s
      start_period: 60s

  worker:
    <<: *shockline
    command: ["worker"]
    stop_grace_period: 2m
    healthcheck: *alive

  beat:
    <<: *shockline
    command: ["beat"]
    healthcheck: *alive

volumes:
  postgres:
  backups:
