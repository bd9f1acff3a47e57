"""One module for each constraint family. Each has `post_*` functions that take variable numbers."""
