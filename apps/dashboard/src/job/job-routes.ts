import { Injectable } from '@nestjs/common';
import { isObject, parseJson } from '@wiki-edits/wiki';
import { Refusal, Router, sendJson, type Handler } from '../http/router.js';
import { Pipeline } from '../pipeline.js';

/** A proxy in front of the dashboard may use `Authorization` for a login of its own. */
const TOKEN_HEADER = 'wiki-edits-query-token';

/** Serves the view of the job. */
@Injectable()
export class JobRoutes {
  constructor(
    private readonly pipeline: Pipeline,
    router: Router,
  ) {
    router.get('/api/job', this.#job).get('/api/store', this.#store);
  }

  readonly #job: Handler = (_, response) => {
    sendJson(response, JSON.stringify(this.pipeline.job));
  };

  readonly #store: Handler = async (parameters, response) => {
    const [name, key] = [parameters.get('name') ?? '', parameters.get('key') ?? ''];
    const token = response.req.headersDistinct[TOKEN_HEADER]?.[0];
    const { status, body } = await this.pipeline.query({ name, key, token });
    const answer = parseJson(body);
    if (isObject(answer) && Array.isArray(answer.results)) sendJson(response, body);
    else
      throw new Refusal(
        503,
        isObject(answer) ? `${String(answer.error)}.` : `The key's owner answers ${status}.`,
      );
  };
}
