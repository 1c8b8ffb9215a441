# colcon does not look inside a package, and so would miss src/lsrp_msgs.
build: &paths
  base-paths: ['.', 'src']
graph: *paths
info: *paths
list: *paths
test: *paths
