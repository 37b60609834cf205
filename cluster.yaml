# A Ray cluster on AWS that scales to `islands run --workers 32`. See docs/cluster.md.
# From the top of a checkout:
#   python -m build --wheel
#   ray get-auth-token --generate
#   ray up cluster.yaml
cluster_name: islands
max_workers: 4
upscaling_speed: 4.0
idle_timeout_minutes: 5

provider:
  type: aws
  region: us-west-2
  cache_stopped_nodes: false

auth:
  ssh_user: ubuntu

available_node_types:
  head:
    # No islands run here, so the coordinator always has a core.
    resources: {CPU: 0}
    node_config:
      ImageId: &ubuntu resolve:ssm:/aws/service/canonical/ubuntu/server/24.04/stable/current/amd64/hvm/ebs-gp3/ami-id
      InstanceType: m7a.large
      BlockDeviceMappings:
        # The run folder outlives the head node on this disk, which is billed until you delete it; see docs/cluster.md.
        - DeviceName: /dev/sda1
          Ebs: {VolumeSize: 140, DeleteOnTermination: false}
  worker:
    min_workers: 0
    max_workers: 4
    resources: {CPU: 8}
    node_config:
      ImageId: *ubuntu
      InstanceType: c7a.2xlarge
      # A lost node costs only the epochs that it was working on.
      InstanceMarketOptions: {MarketType: spot}
head_node_type: head

file_mounts:
  ~/islands-dist: ./dist
  ~/.ray/auth_token: ~/.ray/auth_token

# These replace the launcher's defaults, which install a nightly Ray and open the dashboard to every interface.
setup_commands:
  - sudo apt-get update -qq && sudo apt-get install -y -qq python3-venv
  - python3 -m venv ~/uv && ~/uv/bin/pip install uv
  # Ray needs the same Python on every node, down to the patch level.
  - test -d ~/islands-venv || ~/uv/bin/uv venv --seed --python 3.14.8 ~/islands-venv
  - ~/islands-venv/bin/pip install ~/islands-dist/hen_islands-*.whl "ray[default]==2.61.0" boto3
  - ~/islands-venv/bin/pip install --force-reinstall --no-deps ~/islands-dist/hen_islands-*.whl
  - grep -q islands-venv ~/.bashrc || echo 'export PATH=~/islands-venv/bin:$PATH RAY_AUTH_MODE=token' >> ~/.bashrc
  # A first tiny run compiles the kernels, once per node.
  - ~/islands-venv/bin/islands run lo-utilities --workers 1 --epochs 1 --out "$(mktemp -d)"
head_setup_commands: []
worker_setup_commands: []

head_start_ray_commands:
  - ~/islands-venv/bin/ray stop
  - ulimit -n 65536; RAY_AUTH_MODE=token ~/islands-venv/bin/ray start --head --port=6379 --object-manager-port=8076
    --dashboard-host=127.0.0.1 --disable-usage-stats --autoscaling-config=~/ray_bootstrap_config.yaml

worker_start_ray_commands:
  - ~/islands-venv/bin/ray stop
  - ulimit -n 65536; RAY_AUTH_MODE=token ~/islands-venv/bin/ray start --address=$RAY_HEAD_IP:6379
    --object-manager-port=8076 --disable-usage-stats
