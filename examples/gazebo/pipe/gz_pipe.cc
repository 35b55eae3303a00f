// Gazebo's topics as lines of text, for a Python that has no gz-transport bindings.
//
//   gz_pipe [subscribe TOPIC TYPE | advertise TOPIC TYPE]...
//
// A line is a topic, a space, and a message in Protobuf's JSON form. Subscribed topics go to stdout, and the
// lines on stdin are published. The program ends with stdin.

#include <iostream>
#include <map>
#include <mutex>
#include <string>

#include <google/protobuf/util/json_util.h>
#include <gz/msgs/Factory.hh>
#include <gz/transport/Node.hh>

namespace
{
struct Outlet
{
  std::string type;
  gz::transport::Node::Publisher publisher;
};

void Print(const google::protobuf::Message &message, const gz::transport::MessageInfo &info)
{
  static std::mutex mutex;
  std::string json;
  if (google::protobuf::util::MessageToJsonString(message, &json).ok())
  {
    const std::lock_guard<std::mutex> lock(mutex);
    std::cout << info.Topic() << ' ' << json << std::endl;
  }
}

bool Publish(Outlet &outlet, const std::string &json)
{
  const auto message = gz::msgs::Factory::New(outlet.type);
  return message && google::protobuf::util::JsonStringToMessage(json, message.get()).ok() &&
         outlet.publisher.Publish(*message);
}
}  // namespace

int main(int argc, char **argv)
{
  std::cin.tie(nullptr);  // or reading would flush stdout outside Print's lock
  gz::transport::Node node;
  std::map<std::string, Outlet> outlets;
  for (int i = 1; i + 2 < argc; i += 3)
  {
    const std::string verb = argv[i];
    const std::string topic = argv[i + 1];
    const std::string type = argv[i + 2];
    if (verb == "advertise")
    {
      outlets[topic] = {type, node.Advertise(topic, type)};
    }
    else if (verb != "subscribe" || !node.Subscribe(topic, Print))
    {
      std::cerr << "gz_pipe: cannot " << verb << ' ' << topic << '\n';
      return 1;
    }
  }

  std::string topic;
  std::string json;
  while (std::cin >> topic && std::getline(std::cin, json))
  {
    if (!Publish(outlets[topic], json))
    {
      std::cerr << "gz_pipe: cannot publish on " << topic << ':' << json << '\n';
      return 1;
    }
  }
  return 0;
}
