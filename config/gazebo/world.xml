<?xml version="1.0"?>
<sdf version="1.9">
<world name="fleet">
  <physics name="default" type="ignored">
    <max_step_size>0.005</max_step_size>
    <real_time_factor>$time_scale</real_time_factor>
  </physics>
  <plugin filename="gz-sim-physics-system" name="gz::sim::systems::Physics"/>
  <plugin filename="gz-sim-user-commands-system" name="gz::sim::systems::UserCommands"/>
  <plugin filename="gz-sim-scene-broadcaster-system" name="gz::sim::systems::SceneBroadcaster"/>
  <plugin filename="gz-sim-contact-system" name="gz::sim::systems::Contact"/>
  <!-- The world is paused until a message on this topic, which any bridge can send. -->
  <plugin filename="gz-sim-triggered-publisher-system" name="gz::sim::systems::TriggeredPublisher">
    <input type="gz.msgs.Boolean" topic="/start"/>
    <service name="/world/fleet/control" reqType="gz.msgs.WorldControl" repType="gz.msgs.Boolean" timeout="1000"
             reqMsg="pause: false"/>
  </plugin>
  <light name="sun" type="directional">
    <diffuse>0.9 0.9 0.9 1</diffuse>
    <direction>-0.3 0.2 -1</direction>
  </light>
  <!-- No robot's ROS name begins with an underscore. -->
  <model name="_site">
    <static>true</static>
    <link name="site">
      <collision name="ground">
        <pose>$x $y -0.5 0 0 0</pose>
        <geometry><box><size>$length $width 1</size></box></geometry>
      </collision>
      <visual name="ground_visual">
        <pose>$x $y -0.5 0 0 0</pose>
        <geometry><box><size>$length $width 1</size></box></geometry>
        <material><ambient>0.8 0.8 0.8 1</ambient><diffuse>0.8 0.8 0.8 1</diffuse></material>
      </visual>
$fixtures
    </link>
  </model>
$models
</world>
</sdf>
