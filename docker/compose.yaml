# On Wikipedia's feed:    docker compose -f docker/compose.yaml up --build --wait
# On the simulated feed:  IRC_HOST=feed docker compose -f docker/compose.yaml --profile demo up --build --wait
name: wiki-edits

x-restart: &restart
  restart: unless-stopped

x-service: &service
  <<: *restart
  image: ${WIKI_EDITS_IMAGE:-wiki-edits:0.1.0}
  pull_policy: never
  read_only: true
  cap_drop: [ALL]
  security_opt: ['no-new-privileges:true']
  mem_limit: 2g
  stop_grace_period: 30s
  healthcheck:
    test:
      - CMD
      - node
      - --eval
      - >-
        fetch(`http://127.0.0.1:$${process.env.HTTP_PORT}/readyz`)
        .then(async (r) => { console.log(await r.text()); process.exitCode = r.ok ? 0 : 1; })
    interval: 10s
    # Here and below, long enough for a busy machine. It ends at the first success.
    start_period: 3m

services:
  kafka:
    <<: *restart
    image: ${KAFKA_IMAGE:-apache/kafka:4.4.0}
    command: [sh, /etc/wiki-edits/start.sh]
    environment:
      NETWORK_ADDRESS: kafka:9092
      HOST_ADDRESS: 127.0.0.1:${KAFKA_PORT:-9092}
    ports: ['127.0.0.1:${KAFKA_PORT:-9092}:9094']
    volumes:
      - ./kafka:/etc/wiki-edits:ro
      - kafka:/var/lib/kafka/data
    stop_grace_period: 30s
    healthcheck:
      # Kafka's own tools would start a JVM for each check.
      test: [CMD, bash, -c, ': </dev/tcp/127.0.0.1/9092']
      interval: 3s
      start_period: 3m

  ingest:
    <<: *service
    # The other services run the image that this one builds.
    build:
      context: ..
      dockerfile: docker/Dockerfile
      args: [NODE_IMAGE]
    command: [ingest]
    environment:
      KAFKA_BROKERS: kafka:9092
      HTTP_PORT: '9464'
      IRC_HOST:
      IRC_CHANNELS:
      FEED_SOURCE:
      EVENTSTREAMS_URL:
      EVENTSTREAMS_WIKIS:
      EVENTSTREAMS_CONTACT:
      HTTPS_PROXY:
      NO_PROXY:
    depends_on:
      kafka: { condition: service_healthy }

  aggregator:
    <<: *service
    command: [aggregate]
    environment:
      KAFKA_BROKERS: kafka:9092
      HTTP_PORT: '9465'
      WINDOW:
    deploy:
      replicas: 2
    depends_on:
      kafka: { condition: service_healthy }

  dashboard:
    <<: *service
    command: [dashboard]
    environment:
      KAFKA_BROKERS: kafka:9092
      HTTP_PORT: '8081'
      DASHBOARD_SERVICES: ingest:9464
      WINDOW:
    ports: ['127.0.0.1:${DASHBOARD_PORT:-8081}:8081']
    mem_limit: 384m
    depends_on:
      kafka: { condition: service_healthy }

  feed:
    <<: *service
    profiles: [demo]
    command: [demo-feed]
    environment:
      HTTP_PORT: '9466'
      DEMO_RATE:

  prometheus:
    <<: *restart
    image: ${PROMETHEUS_IMAGE:-prom/prometheus:v3.5.0}
    # The alerts are written once, as a PrometheusRule. What follows its `spec:` is a rule file.
    entrypoint:
      - sh
      - -c
      - >-
        sed '1,/^spec:/d' /etc/wiki-edits/prometheus-rule.yaml >/tmp/alerts.yaml &&
        exec prometheus --config.file=/etc/wiki-edits/prometheus.yaml --storage.tsdb.path=/prometheus
    ports: ['127.0.0.1:${PROMETHEUS_PORT:-9090}:9090']
    volumes:
      - ./prometheus/prometheus.yaml:/etc/wiki-edits/prometheus.yaml:ro
      - ../k8s/components/prometheus-operator/prometheus-rule.yaml:/etc/wiki-edits/prometheus-rule.yaml:ro
      - prometheus:/prometheus
    healthcheck:
      test: [CMD, wget, -q, -O, /dev/null, 'http://127.0.0.1:9090/-/ready']
      interval: 5s
      start_period: 3m

  grafana:
    <<: *restart
    profiles: [grafana]
    image: ${GRAFANA_IMAGE:-grafana/grafana:12.1.0}
    environment:
      # Whoever reaches the port may look, and nobody can log in.
      GF_AUTH_ANONYMOUS_ENABLED: 'true'
      GF_AUTH_BASIC_ENABLED: 'false'
      GF_AUTH_DISABLE_LOGIN_FORM: 'true'
      GF_SECURITY_DISABLE_INITIAL_ADMIN_CREATION: 'true'
      GF_ANALYTICS_REPORTING_ENABLED: 'false'
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/wiki-edits/dashboards/wiki-edits.json
    ports: ['127.0.0.1:${GRAFANA_PORT:-3000}:3000']
    volumes:
      - ./grafana/datasource.yaml:/etc/grafana/provisioning/datasources/wiki-edits.yaml:ro
      - ./grafana/provider.yaml:/etc/grafana/provisioning/dashboards/wiki-edits.yaml:ro
      - ./grafana/dashboards:/etc/wiki-edits/dashboards:ro
    depends_on:
      prometheus: { condition: service_healthy }
    healthcheck:
      test: [CMD, wget, -q, -O, /dev/null, 'http://127.0.0.1:3000/api/health']
      interval: 5s
      start_period: 3m

volumes:
  kafka:
  prometheus:
