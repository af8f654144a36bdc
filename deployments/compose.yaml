# A scheduler and two workers. SAREDGE_DATA is the absolute path of the folder that they see as /data.
# No port is published: whoever reaches a Dask scheduler can run code on its workers.
x-saredge: &saredge
  image: saredge
  init: true
  environment:
    DASK_SCHEDULER_ADDRESS: tcp://scheduler:8786
  volumes:
    - type: bind
      source: ${SAREDGE_DATA:?Set SAREDGE_DATA to the folder of your scenes and results}
      target: /data

services:
  scheduler:
    image: saredge
    init: true
    command: [dask, scheduler]
    restart: unless-stopped
    healthcheck:
      test: [CMD, python, -c, "from urllib.request import urlopen; urlopen('http://127.0.0.1:8787/health')"]
      interval: 5s
      retries: 12

  worker:
    <<: *saredge
    command: [dask, worker, --nthreads, "2", --memory-limit, 4GiB]
    restart: unless-stopped
    depends_on:
      scheduler: {condition: service_healthy}
    deploy:
      replicas: 2

  job:
    <<: *saredge
    profiles: [job]
    command: [saredge, coastline, /data/scene.tif, -o, /data/coast]
    depends_on:
      scheduler: {condition: service_healthy}
      worker: {condition: service_started}
