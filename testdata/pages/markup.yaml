name: '</title><script>window.ran = 1</script> @team #1 [a](b) https://example.com'
setup: |
  CREATE TABLE `<img src=x onerror=window.ran=1>` (`]]>|` VARCHAR(60) PRIMARY KEY);
  INSERT INTO `<img src=x onerror=window.ran=1>` VALUES ('</script><script>window.ran = 1</script>'), ('"><svg onload=window.ran=1>```');
steps:
  - A: BEGIN
  - A: SELECT * FROM `<img src=x onerror=window.ran=1>` FOR UPDATE
  - B: INSERT INTO `<img src=x onerror=window.ran=1>` VALUES ('</style></svg><!-- \Z')
