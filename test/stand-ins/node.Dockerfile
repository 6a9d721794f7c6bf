# Stands in for node:24-bookworm-slim, with npm's downloads already in its cache.
FROM stand-in/base
ENV PATH=/usr/local/bin:/usr/sbin:/usr/bin npm_config_globalconfig=/opt/npm/npmrc
RUN useradd --uid 1000 --create-home node
COPY local /usr/local
COPY npm /opt/npm
