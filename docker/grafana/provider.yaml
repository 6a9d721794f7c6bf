apiVersion: 1
providers:
  - name: wiki-edits
    type: file
    options:
      path: /etc/wiki-edits/dashboards
