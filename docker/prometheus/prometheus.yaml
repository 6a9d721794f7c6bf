global:
  scrape_interval: 5s
  evaluation_interval: 15s

rule_files: [/tmp/alerts.yaml]

# Compose's DNS gives a service's name one address for each of its containers.
scrape_configs:
  - job_name: ingest
    dns_sd_configs: [{ names: [ingest], type: A, port: 9464, refresh_interval: 5s }]
  - job_name: aggregator
    dns_sd_configs: [{ names: [aggregator], type: A, port: 9465, refresh_interval: 5s }]
  - job_name: dashboard
    dns_sd_configs: [{ names: [dashboard], type: A, port: 8081, refresh_interval: 5s }]
