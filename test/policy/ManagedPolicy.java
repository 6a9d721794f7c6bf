import java.util.Map;
import org.apache.kafka.common.errors.PolicyViolationException;
import org.apache.kafka.server.policy.CreateTopicPolicy;

/** Refuses new topics as a managed cluster does. */
public class ManagedPolicy implements CreateTopicPolicy {
  private static final long LEAST_SEGMENT_BYTES = 50L * 1024 * 1024;

  @Override
  public void validate(RequestMetadata request) {
    Map<String, String> configs = request.configs();
    if (request.topic().startsWith("__")) return;
    if (request.topic().startsWith("forbidden")) {
      throw new PolicyViolationException("Ask the platform team for this topic.");
    }
    if (request.topic().startsWith("terse") && configs.containsKey("max.message.bytes")) {
      throw new PolicyViolationException("No.");
    }
    String segmentBytes = configs.get("segment.bytes");
    if (segmentBytes != null && Long.parseLong(segmentBytes) < LEAST_SEGMENT_BYTES) {
      throw new PolicyViolationException("segment.bytes must be at least " + LEAST_SEGMENT_BYTES);
    }
    if (configs.containsKey("unclean.leader.election.enable")) {
      throw new PolicyViolationException("unclean.leader.election.enable cannot be set");
    }
  }

  @Override
  public void configure(Map<String, ?> configs) {}

  @Override
  public void close() {}
}
