# Stands in for apache/kafka, with its user, its volume, its jars' folder and two of its scripts.
FROM stand-in/base
ENV PATH=/opt/java/openjdk/bin:/usr/sbin:/usr/bin
COPY java /opt/java/openjdk
COPY libs /opt/kafka/libs
RUN useradd --uid 1000 --create-home appuser \
 && install -d -o appuser -g root -m 775 /var/lib/kafka/data \
 && install -d /opt/kafka/bin \
 && for tool in console-consumer:ConsoleConsumer consumer-groups:group.ConsumerGroupCommand; do \
      printf '#!/bin/sh\nexec java -Dfile.encoding=UTF-8 -Dorg.slf4j.simpleLogger.defaultLogLevel=warn -cp "/opt/kafka/libs/*" org.apache.kafka.tools.consumer.%s "$@"\n' \
        "${tool#*:}" >"/opt/kafka/bin/kafka-${tool%:*}.sh"; \
    done \
 && chmod 755 /opt/kafka/bin/*
USER appuser
EXPOSE 9092
VOLUME ["/var/lib/kafka/data"]
