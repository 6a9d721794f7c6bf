import { render } from 'preact';
import { App } from './app.js';
import { guardDoubleClicks } from './double-click.js';

guardDoubleClicks();
render(<App />, document.getElementById('app') ?? document.body);
