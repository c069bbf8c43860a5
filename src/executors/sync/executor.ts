import { executorOf } from '../execute.js';

export default executorOf('sync');
