/** The `state` that a dashboard first sends to a page. */
export async function dashboardState(url) {
  const { body } = await fetch(`${url}/api/events`);
  let text = '';
  for await (const chunk of body.pipeThrough(new TextDecoderStream())) {
    text += chunk;
    const data = /event: state\ndata: ([^\n]*)\n/.exec(text)?.[1];
    if (data) return JSON.parse(data);
  }
  throw new Error('the dashboard hung up');
}

/** What a dashboard knows of the job and its group. */
export async function dashboardJob(url) {
  return (await fetch(`${url}/api/job`)).json();
}
