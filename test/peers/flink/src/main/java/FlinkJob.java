import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import org.apache.flink.api.common.eventtime.WatermarkStrategy;
import org.apache.flink.api.common.serialization.SerializationSchema;
import org.apache.flink.api.common.typeinfo.TypeInformation;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.api.java.tuple.Tuple2;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.connector.base.DeliveryGuarantee;
import org.apache.flink.connector.kafka.sink.KafkaRecordSerializationSchema;
import org.apache.flink.connector.kafka.sink.KafkaSink;
import org.apache.flink.connector.kafka.sink.TransactionNamingStrategy;
import org.apache.flink.connector.kafka.source.KafkaSource;
import org.apache.flink.connector.kafka.source.enumerator.initializer.OffsetsInitializer;
import org.apache.flink.connector.kafka.source.reader.deserializer.KafkaRecordDeserializationSchema;
import org.apache.flink.streaming.api.datastream.DataStreamUtils;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;
import org.apache.flink.streaming.api.windowing.assigners.TumblingEventTimeWindows;
import org.apache.flink.streaming.api.windowing.assigners.TumblingProcessingTimeWindows;
import org.apache.flink.util.Collector;
import org.apache.flink.util.ParameterTool;
import org.apache.kafka.clients.consumer.ConsumerRecord;

/** Sums byteDiff per user in 5-second tumbling windows, exactly once, on embedded Flink. */
public final class FlinkJob {
  private static final Duration WINDOW = Duration.ofSeconds(5);
  private static final JsonFactory JSON = new JsonFactory();

  public static void main(String[] args) throws Exception {
    System.setProperty("org.slf4j.simpleLogger.defaultLogLevel", "warn");
    System.setProperty("org.slf4j.simpleLogger.log.org.apache.flink.metrics.MetricGroup", "error");
    var options = ParameterTool.fromArgs(args);
    String brokers = options.getRequired("brokers");
    String group = options.getRequired("group");

    var config = new Configuration();
    config.setString("state.backend.type", "hashmap");
    config.setString("pipeline.object-reuse", "true");
    config.setString("pipeline.generic-types", "false");
    config.setString("pipeline.auto-watermark-interval", options.get("watermark-ms", "50") + "ms");
    // Checkpoints kept in memory may have 5 MB. A backlog can pass that, and then restarts for ever.
    if (options.has("checkpoint-dir")) {
      config.setString("execution.checkpointing.dir", Path.of(options.get("checkpoint-dir")).toUri().toString());
    }
    for (String host : List.of("jobmanager.bind-host", "jobmanager.rpc.address",
        "taskmanager.bind-host", "taskmanager.host", "rest.bind-address", "rest.address")) {
      config.setString(host, "127.0.0.1");
    }
    var env = StreamExecutionEnvironment.createLocalEnvironment(options.getInt("parallelism", 1), config);
    env.enableCheckpointing(options.getLong("checkpoint-ms", 1000));
    env.setBufferTimeout(10);

    var source = KafkaSource.<Tuple2<String, Long>>builder()
        .setBootstrapServers(brokers)
        .setTopics(options.getRequired("input"))
        .setGroupId(group)
        .setStartingOffsets(OffsetsInitializer.earliest())
        .setProperty("isolation.level", "read_committed")
        .setProperty("max.poll.records", "5000")
        .setProperty("receive.buffer.bytes", "-1")
        .setDeserializer(new EditReader())
        .build();
    // A window's result already carries the window's end minus 1 ms, and the sink keeps it.
    var totalWriter = KafkaRecordSerializationSchema.<Tuple2<String, Long>>builder()
        .setTopic(options.getRequired("output"))
        .setKeySerializationSchema(total -> total.f0.getBytes(UTF_8))
        .setValueSerializationSchema(new TotalFormat())
        .build();
    var sink = KafkaSink.<Tuple2<String, Long>>builder()
        .setBootstrapServers(brokers)
        .setDeliveryGuarantee(DeliveryGuarantee.EXACTLY_ONCE)
        .setTransactionalIdPrefix(group)
        .setTransactionNamingStrategy(TransactionNamingStrategy.POOLING)
        .setProperty("transaction.timeout.ms", "600000")
        .setProperty("batch.size", "262144")
        .setRecordSerializer(totalWriter)
        .build();

    boolean eventTime = switch (options.get("time", "event")) {
      case "event" -> true;
      case "processing" -> false;
      default -> throw new IllegalArgumentException("--time takes event or processing");
    };
    WatermarkStrategy<Tuple2<String, Long>> watermarks =
        eventTime ? WatermarkStrategy.forMonotonousTimestamps() : WatermarkStrategy.noWatermarks();
    if (options.has("idle-ms")) {
      watermarks = watermarks.withIdleness(Duration.ofMillis(options.getLong("idle-ms")));
    }

    var edits = env.fromSource(source, watermarks, "edits");
    // A single subtask owns every key, so the shuffle can go. With more, Kafka's partitions do not
    // line up with Flink's key groups and it has to stay.
    var byUser = env.getParallelism() == 1
        ? DataStreamUtils.reinterpretAsKeyedStream(edits, edit -> edit.f0, Types.STRING)
        : edits.keyBy(edit -> edit.f0, Types.STRING);
    byUser
        .window(eventTime ? TumblingEventTimeWindows.of(WINDOW) : TumblingProcessingTimeWindows.of(WINDOW))
        .reduce((total, edit) -> Tuple2.of(total.f0, total.f1 + edit.f1))
        .sinkTo(sink);
    env.execute(group);
  }

  private static long byteDiff(byte[] json) throws IOException {
    try (JsonParser parser = JSON.createParser(json)) {
      parser.nextToken();
      for (String field; (field = parser.nextFieldName()) != null; parser.skipChildren()) {
        parser.nextToken();
        if (field.equals("byteDiff")) return parser.getLongValue();
      }
      throw new IOException("edit has no byteDiff");
    }
  }

  private static final class EditReader implements KafkaRecordDeserializationSchema<Tuple2<String, Long>> {
    @Override
    public void deserialize(ConsumerRecord<byte[], byte[]> record, Collector<Tuple2<String, Long>> out)
        throws IOException {
      out.collect(Tuple2.of(new String(record.key(), UTF_8), byteDiff(record.value())));
    }

    @Override
    public TypeInformation<Tuple2<String, Long>> getProducedType() {
      return Types.TUPLE(Types.STRING, Types.LONG);
    }
  }

  private static final class TotalFormat implements SerializationSchema<Tuple2<String, Long>> {
    @Override
    public byte[] serialize(Tuple2<String, Long> total) {
      return ("(" + total.f0 + "," + total.f1 + ")").getBytes(UTF_8);
    }
  }
}
