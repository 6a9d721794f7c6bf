/** Of the local broker. Compose and the trial overlay name the same image. */
export const KAFKA_VERSION = '4.4.0';
