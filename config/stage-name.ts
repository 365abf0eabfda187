/** What a stage may be called, in broker.yml and on the command line. */
export const STAGE_NAME = /^[a-zA-Z\d-]+$/;
