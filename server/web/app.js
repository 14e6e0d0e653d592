/** Ties the cards together. The job on show is in the address, as #job=ID. */
import { startComposer, surveyTables } from "./composer.js";
import { part } from "./dom.js";
import { refreshHistory, showNewestJobs, startHistory } from "./history.js";
import { showJob } from "./job.js";
import { startToken } from "./token.js";

function route() {
  const match = /^#job=([\w-]+)$/.exec(location.hash);
  showJob(match ? match[1] : "", refreshHistory);
  refreshHistory();
}

window.onhashchange = () => {
  route();
  part("job-name").focus({ preventScroll: true });
  part("job-name").scrollIntoView();
};

startToken(() => {
  route();
  showNewestJobs();
  surveyTables();
});
startComposer((id) => {
  location.hash = `job=${id}`;
  showNewestJobs();
});
startHistory();
route();
part("job-name").scrollIntoView(); // on a phone, the form comes first
