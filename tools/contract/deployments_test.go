package contract

import (
	"maps"
	"os"
	"testing"

	"github.com/compose-spec/compose-go/v2/cli"
	apps "k8s.io/api/apps/v1"
	autoscaling "k8s.io/api/autoscaling/v2"
	core "k8s.io/api/core/v1"
	policy "k8s.io/api/policy/v1"
	"k8s.io/apimachinery/pkg/runtime/schema"
	"sigs.k8s.io/yaml"
)

// read refuses a field that the API type lacks.
func read(t *testing.T, name string, kind schema.GroupVersionKind, into interface{ GetObjectKind() schema.ObjectKind }) {
	text, err := os.ReadFile("../../deployments/kubernetes/" + name)
	check(t, err)
	check(t, yaml.UnmarshalStrict(text, into))
	if got := into.GetObjectKind().GroupVersionKind(); got != kind {
		t.Errorf("%s is a %v, want %v", name, got, kind)
	}
}

func TestKubernetesManifests(t *testing.T) {
	var (
		deployment apps.Deployment
		service    core.Service
		autoscaler autoscaling.HorizontalPodAutoscaler
		budget     policy.PodDisruptionBudget
	)
	read(t, "deployment.yaml", apps.SchemeGroupVersion.WithKind("Deployment"), &deployment)
	read(t, "service.yaml", core.SchemeGroupVersion.WithKind("Service"), &service)
	read(t, "autoscaler.yaml", autoscaling.SchemeGroupVersion.WithKind("HorizontalPodAutoscaler"), &autoscaler)
	read(t, "disruption-budget.yaml", policy.SchemeGroupVersion.WithKind("PodDisruptionBudget"), &budget)

	pod := deployment.Spec.Template
	for _, selector := range []map[string]string{deployment.Spec.Selector.MatchLabels, service.Spec.Selector, budget.Spec.Selector.MatchLabels} {
		if !maps.Equal(selector, pod.Labels) {
			t.Errorf("%v does not select the pods, %v", selector, pod.Labels)
		}
	}
	container := pod.Spec.Containers[0]
	port := container.Ports[0].Name
	if service.Spec.Ports[0].TargetPort.StrVal != port || container.ReadinessProbe.HTTPGet.Port.StrVal != port || container.LivenessProbe.HTTPGet.Port.StrVal != port {
		t.Errorf("the service and the probes must use the port %q", port)
	}
	if autoscaler.Spec.ScaleTargetRef.Name != deployment.Name || container.Resources.Requests.Cpu().IsZero() {
		t.Error("the autoscaler needs the deployment's name, and a CPU request to measure against")
	}
}

func TestComposeFile(t *testing.T) {
	options, err := cli.NewProjectOptions([]string{"../../docker-compose.yml"}, cli.WithName("queued"))
	check(t, err)
	project, err := options.LoadProject(t.Context())
	check(t, err)
	if len(project.Services) != 5 {
		t.Errorf("the services are %v", project.ServiceNames())
	}
	for _, service := range project.Services {
		for _, volume := range service.Volumes {
			_, err := os.Stat(volume.Source)
			check(t, err)
		}
		for _, port := range service.Ports {
			if port.HostIP != "127.0.0.1" {
				t.Errorf("%s is published on %q, not on loopback", service.Name, port.HostIP)
			}
		}
	}
}
