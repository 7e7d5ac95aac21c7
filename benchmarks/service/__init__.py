"""The service on a real broker, beside a bare transactional echo. Needs the `test` extra, Java and Maven."""
