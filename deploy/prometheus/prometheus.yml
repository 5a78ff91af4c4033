# For Compose. Each name resolves to all the replicas of its service.
global:
  scrape_interval: 15s
  evaluation_interval: 15s
rule_files: [alerts.yml]
scrape_configs:
  - job_name: quakeward
    dns_sd_configs:
      - type: A
        port: 9464
        names: [records, analysis, surrogate, fragility, optimisation, screening]
