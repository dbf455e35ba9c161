# Faifa on one machine, behind your own HTTPS proxy. docs/operations.md says how to start it.
name: faifa

x-faifa: &faifa
  build: .
  restart: unless-stopped
  init: true
  env_file: .env
  environment:
    FAIFA_ENV: production
    FAIFA_SECRET_KEY: ${FAIFA_SECRET_KEY:?set it in .env}
    FAIFA_ALLOWED_HOSTS: ${FAIFA_ALLOWED_HOSTS:?set it in .env},127.0.0.1
    DATABASE_URL: postgres://faifa:${POSTGRES_PASSWORD:?set it in .env}@postgres:5432/faifa
    REDIS_URL: redis://redis:6379/0
  volumes:
    - files:/var/lib/faifa
    - backups:/var/backups/faifa
  depends_on:
    migrate: {condition: service_completed_successfully}
    redis: {condition: service_healthy}

services:
  migrate:
    <<: *faifa
    command: [faifa, migrate]
    restart: "no"
    depends_on:
      postgres: {condition: service_healthy}

  web:
    <<: *faifa
    command: [gunicorn, faifa.wsgi, --bind, "0.0.0.0:8000", --workers, "2", --threads, "4"]
    # Loopback only: Faifa believes the proxy's X-Forwarded-Proto.
    ports: ["127.0.0.1:8000:8000"]
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - import urllib.request as r; r.urlopen("http://127.0.0.1:8000/health/database")
      interval: 30s
      timeout: 15s

  # Approvals and the sweep have a worker of their own, so they never wait behind a close.
  worker-prompt:
    <<: *faifa
    command: [faifa, worker, --queue, prompt]

  worker-close:
    <<: *faifa
    command: [faifa, worker, --queue, close, --concurrency, "2"]

  scheduler:
    <<: *faifa
    command: [faifa, scheduler]

  postgres:
    image: postgres:15
    restart: unless-stopped
    command: [postgres, -c, random_page_cost=1.1]
    shm_size: 256mb
    environment:
      POSTGRES_USER: faifa
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes: ["database:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, faifa]
      interval: 5s
      retries: 24

  redis:
    image: redis:7
    restart: unless-stopped
    # It keeps nothing on disk: every job is a row in the database.
    command: [redis-server, --save, "", --appendonly, "no"]
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 5s

volumes:
  backups:
  database:
  files:
