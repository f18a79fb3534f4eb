-- How each periodic job, and the backup, last went.
CREATE TABLE audit.job_run (
    job          text PRIMARY KEY,
    succeeded_at timestamptz,
    last_error   text -- null unless the last run failed
);
