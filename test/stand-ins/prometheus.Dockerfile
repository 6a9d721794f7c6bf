# Stands in for prom/prometheus: conda-forge's Prometheus, and BusyBox's wget as in that image.
FROM stand-in/base
ENV PATH=/usr/local/bin:/usr/bin
COPY server /usr/local/bin/prometheus
COPY busybox/bin/busybox /usr/local/bin/wget
RUN install -d -o nobody /prometheus
USER nobody
EXPOSE 9090
VOLUME ["/prometheus"]
ENTRYPOINT ["prometheus"]
