import { survey } from './survey.js';

onmessage = ({ data }) => survey(data).then(postMessage, (error) => postMessage(error.stack));
