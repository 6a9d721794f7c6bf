import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Properties;
import org.apache.kafka.common.serialization.Serdes;
import org.apache.kafka.common.serialization.StringDeserializer;
import org.apache.kafka.common.serialization.StringSerializer;
import org.apache.kafka.streams.KeyValue;
import org.apache.kafka.streams.StreamsBuilder;
import org.apache.kafka.streams.StreamsConfig;
import org.apache.kafka.streams.Topology;
import org.apache.kafka.streams.TopologyTestDriver;
import org.apache.kafka.streams.kstream.Consumed;
import org.apache.kafka.streams.kstream.KGroupedStream;
import org.apache.kafka.streams.kstream.KTable;
import org.apache.kafka.streams.kstream.Produced;
import org.apache.kafka.streams.kstream.SessionWindows;
import org.apache.kafka.streams.kstream.Suppressed;
import org.apache.kafka.streams.kstream.TimeWindows;
import org.apache.kafka.streams.kstream.Windowed;

/**
 * Runs windowed aggregations in Kafka Streams' TopologyTestDriver. The arguments are an input file
 * and a state directory.
 *
 * <p>Each input line is a case: "window" or "session", the length or gap in ms, the grace in ms,
 * and then a key and a timestamp for each record, all separated by spaces. A record's value is its
 * offset, and the aggregate is a comma-separated list of offsets.
 *
 * <p>Each output line is a JSON array with one case's output of suppress(untilWindowCloses). A row
 * is [key, start, end, offsets].
 */
public class StreamsWindows {
  /** The key of a final record that advances stream time to close all windows. */
  private static final String FLUSH_KEY = "flush";

  public static void main(String[] args) throws IOException {
    var config = new Properties();
    config.put(StreamsConfig.STATE_DIR_CONFIG, args[1]);
    for (String line : Files.readAllLines(Path.of(args[0]))) {
      System.out.println(runCase(line.split(" "), config));
    }
  }

  private static String runCase(String[] fields, Properties config) {
    var length = Duration.ofMillis(Long.parseLong(fields[1]));
    var grace = Duration.ofMillis(Long.parseLong(fields[2]));
    try (var driver = new TopologyTestDriver(buildTopology(fields[0], length, grace), config)) {
      var input = driver.createInputTopic("input", new StringSerializer(), new StringSerializer());
      long maxTimestampMs = 0;
      for (int index = 3, offset = 0; index < fields.length; index += 2, offset++) {
        long timestampMs = Long.parseLong(fields[index + 1]);
        maxTimestampMs = Math.max(maxTimestampMs, timestampMs);
        input.pipeInput(fields[index], String.valueOf(offset), timestampMs);
      }
      input.pipeInput(FLUSH_KEY, "0", maxTimestampMs + length.plus(grace).toMillis() + 1);
      var output =
          driver.createOutputTopic("output", new StringDeserializer(), new StringDeserializer());
      return "[" + String.join(",", output.readValuesToList()) + "]";
    }
  }

  private static Topology buildTopology(String kind, Duration length, Duration grace) {
    var builder = new StreamsBuilder();
    KGroupedStream<String, String> grouped =
        builder.stream("input", Consumed.with(Serdes.String(), Serdes.String())).groupByKey();
    KTable<Windowed<String>, String> table =
        kind.equals("session")
            ? grouped
                .windowedBy(SessionWindows.ofInactivityGapAndGrace(length, grace))
                .reduce(StreamsWindows::joinOffsets)
            : grouped
                .windowedBy(TimeWindows.ofSizeAndGrace(length, grace))
                .reduce(StreamsWindows::joinOffsets);
    table
        .suppress(Suppressed.untilWindowCloses(Suppressed.BufferConfig.unbounded()))
        .toStream()
        .filterNot((windowed, offsets) -> windowed.key().equals(FLUSH_KEY))
        .map((windowed, offsets) -> KeyValue.pair(windowed.key(), formatRow(windowed, offsets)))
        .to("output", Produced.with(Serdes.String(), Serdes.String()));
    return builder.build();
  }

  private static String joinOffsets(String left, String right) {
    return left + "," + right;
  }

  private static String formatRow(Windowed<String> windowed, String offsets) {
    var window = windowed.window();
    return "[\"%s\",%s,%s,[%s]]".formatted(windowed.key(), window.start(), window.end(), offsets);
  }
}
