import { decodeText, source } from 'wiki-edits';

export default ({ linesTopic, resultTopic }) =>
  source(linesTopic, decodeText)
    .flatMap((line) => line.split(' '))
    .filter((word) => word !== 'or')
    .map((word) => word.toUpperCase())
    .sink(resultTopic);
