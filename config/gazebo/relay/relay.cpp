// The Gazebo end of ros/gazebo/bridge_node.py. It passes messages between gz-transport and its standard streams.
//
// Its arguments are triples, one for each topic: `subscribe TOPIC RATE`, where a rate of 0 means every message, or
// `advertise TOPIC TYPE`. A line in either direction is the index of a triple, a space, and a message in JSON.
// It ends with its input.

#include <google/protobuf/util/json_util.h>

#include <gz/msgs/Factory.hh>
#include <gz/transport/Node.hh>
#include <iostream>
#include <map>
#include <mutex>
#include <string>

using google::protobuf::Message;

namespace {

struct Outlet {
  gz::transport::Node::Publisher publisher;
  std::string type;
};

void print(int index, const Message& message) {
  static std::mutex output;
  std::string json;
  if (!google::protobuf::util::MessageToJsonString(message, &json).ok()) return;
  const std::lock_guard lock(output);
  std::cout << index << ' ' << json << std::endl;
}

bool subscribe(gz::transport::Node& node, int index, const std::string& topic, unsigned long rate) {
  gz::transport::SubscribeOptions options;
  if (rate) options.SetMsgsPerSec(rate);
  std::function<void(const Message&)> take = [index](const Message& message) { print(index, message); };
  return node.Subscribe(topic, take, options);
}

}  // namespace

int main(int count, char** words) {
  std::cin.tie(nullptr);
  gz::transport::Node node;
  std::map<int, Outlet> outlets;
  for (int index = 0; 3 * index + 3 < count; ++index) {
    const std::string verb = words[3 * index + 1], topic = words[3 * index + 2], detail = words[3 * index + 3];
    if (verb == "advertise") outlets[index] = {node.Advertise(topic, detail), detail};
    if (verb == "advertise" ? !outlets[index].publisher : !subscribe(node, index, topic, std::stoul(detail))) {
      std::cerr << "gz_relay cannot " << verb << ' ' << topic << std::endl;
      return 1;
    }
  }
  int index;
  for (std::string json; std::cin >> index && std::getline(std::cin, json);) {
    Outlet& outlet = outlets.at(index);
    const auto message = gz::msgs::Factory::New(outlet.type);
    if (message && google::protobuf::util::JsonStringToMessage(json, message.get()).ok()) {
      outlet.publisher.Publish(*message);
    } else {
      std::cerr << "gz_relay ignored a message that is no " << outlet.type << std::endl;
    }
  }
}
