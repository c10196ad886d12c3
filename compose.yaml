# Two replicas, two job workers and one Redis: docker compose up --build
# Set UDFS to the path of your UDF folder. See docs/scaling.md.
x-tilefn: &tilefn
  build: .
  init: true
  restart: unless-stopped
  # tilefn gives work in progress 20 seconds to end.
  stop_grace_period: 30s
  depends_on:
    redis:
      condition: service_healthy
  volumes:
    - ${UDFS:-./examples}:/udfs:ro
  environment:
    TILEFN_REDIS_URL: redis://redis:6379
    TILEFN_JOBS_ENGINE: bullmq
    TILEFN_WORKERS: '2'

services:
  server:
    <<: *tilefn
    command: [tilefn, serve, /udfs]
    # A port for each replica. Put your load balancer in front of them.
    ports:
      - 127.0.0.1:8080-8081:8080
    deploy:
      replicas: 2

  worker:
    <<: *tilefn
    command: [tilefn, worker, --dir, /udfs]
    # The image's check asks an HTTP port, which a worker does not have.
    healthcheck:
      disable: true
    deploy:
      replicas: 2

  redis:
    image: redis:7-alpine
    restart: unless-stopped
    # Cache entries expire and queues do not, so this policy never evicts a job.
    command: [redis-server, --save, '', --maxmemory, 1gb, --maxmemory-policy, volatile-lru]
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 5s
