import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedOutputStream;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.OutputStream;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.time.Duration;
import java.util.Map;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.TimeoutException;
import org.apache.kafka.common.errors.WakeupException;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;

/**
 * Reads topics for all tests of a run with Kafka's Java consumer. It prints its loopback port, and
 * exits when its standard input closes.
 *
 * <p>A client sends one line: the bootstrap servers, a tab, and the topic. It then receives the
 * topic's committed records from the beginning, until it disconnects.
 */
public class TopicReader {
  private static final String FIELD = "<field>";
  private static final String RECORD = "<record>";
  private static final Duration POLL_TIMEOUT = Duration.ofMillis(500);
  private static final long TOPIC_RETRY_MS = 100;

  public static void main(String[] args) throws IOException {
    var server = new ServerSocket(0, 200, InetAddress.getByName("127.0.0.1"));
    System.out.println(server.getLocalPort());
    new Thread(() -> {
      try {
        System.in.transferTo(OutputStream.nullOutputStream());
      } catch (IOException error) {
        error.printStackTrace();
      }
      Runtime.getRuntime().halt(0);
    }).start();
    while (true) {
      var socket = server.accept();
      new Thread(() -> serveClient(socket)).start();
    }
  }

  private static void serveClient(Socket socket) {
    try (socket) {
      socket.setTcpNoDelay(true);
      var input = new BufferedReader(new InputStreamReader(socket.getInputStream(), UTF_8));
      var request = input.readLine();
      if (request == null) return;
      var fields = request.split("\t");
      var output = new BufferedOutputStream(socket.getOutputStream(), 65_536);
      try (var consumer = createConsumer(fields[0])) {
        new Thread(() -> wakeOnDisconnect(input, consumer)).start();
        while (true) {
          if (!assignPartitions(consumer, fields[1])) continue;
          for (var record : consumer.poll(POLL_TIMEOUT)) writeRecord(record, output);
          output.flush();
        }
      }
    } catch (WakeupException disconnected) {
      // The test has finished.
    } catch (IOException disconnected) {
      // The test has finished before it read all records.
    } catch (InterruptedException error) {
      Thread.currentThread().interrupt();
    }
  }

  /** The consumer joins no group, so a test can kill any coordinator without a rebalance here. */
  private static KafkaConsumer<byte[], byte[]> createConsumer(String bootstrapServers) {
    Map<String, Object> config = Map.of(
        "bootstrap.servers", bootstrapServers,
        "isolation.level", "read_committed",
        "auto.offset.reset", "earliest",
        "allow.auto.create.topics", false,
        "metadata.max.age.ms", 2_000,
        "enable.metrics.push", false,
        "metric.reporters", "");
    return new KafkaConsumer<>(config, new ByteArrayDeserializer(), new ByteArrayDeserializer());
  }

  /** Assigns all current partitions of the topic. Returns false if the topic does not exist yet. */
  private static boolean assignPartitions(KafkaConsumer<?, ?> consumer, String topic)
      throws InterruptedException {
    try {
      var partitions = consumer.partitionsFor(topic).stream()
          .map(info -> new TopicPartition(topic, info.partition()))
          .toList();
      if (partitions.size() > consumer.assignment().size()) consumer.assign(partitions);
    } catch (TimeoutException unreachable) {
      // A test may stop the broker for longer than the consumer's API timeout.
    }
    if (!consumer.assignment().isEmpty()) return true;
    Thread.sleep(TOPIC_RETRY_MS);
    return false;
  }

  /** Writes what kafka-console-consumer prints with the FORMATTER_PROPERTIES of kafka.ts. */
  private static void writeRecord(ConsumerRecord<byte[], byte[]> record, OutputStream output)
      throws IOException {
    writeText(record.timestampType() + ":" + record.timestamp() + FIELD, output);
    writeText("Partition:" + record.partition() + FIELD + "Offset:" + record.offset() + FIELD, output);
    var headers = record.headers().toArray();
    if (headers.length == 0) writeText("NO_HEADERS", output);
    for (var index = 0; index < headers.length; index++) {
      writeText((index == 0 ? "" : "|") + headers[index].key() + ":", output);
      writeNullable(headers[index].value(), output);
    }
    writeText(FIELD, output);
    writeNullable(record.key(), output);
    writeText(FIELD, output);
    writeNullable(record.value(), output);
    writeText(RECORD, output);
  }

  private static void writeText(String text, OutputStream output) throws IOException {
    output.write(text.getBytes(UTF_8));
  }

  private static void writeNullable(byte[] bytes, OutputStream output) throws IOException {
    output.write(bytes == null ? "null".getBytes(UTF_8) : bytes);
  }

  private static void wakeOnDisconnect(BufferedReader input, KafkaConsumer<?, ?> consumer) {
    try {
      input.read();
    } catch (IOException reset) {
      // A connection reset is a disconnect too.
    }
    consumer.wakeup();
  }
}
