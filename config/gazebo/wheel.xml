    <link name="${side}_wheel">
      <pose>0 $sign$wheel_y 0 -1.5707963 0 0</pose>
      <inertial>
        <mass>$wheel_mass</mass>
        <inertia><ixx>$wheel_inertia</ixx><iyy>$wheel_inertia</iyy><izz>$wheel_inertia</izz></inertia>
      </inertial>
      <collision name="tyre">
        <geometry><sphere><radius>$wheel_radius</radius></sphere></geometry>
      </collision>
      <visual name="tyre_visual">
        <geometry><cylinder><radius>$wheel_radius</radius><length>$wheel_width</length></cylinder></geometry>
        <material><ambient>0.1 0.1 0.1 1</ambient><diffuse>0.1 0.1 0.1 1</diffuse></material>
      </visual>
    </link>
    <joint name="${side}_axle" type="revolute">
      <parent>base_link</parent>
      <child>${side}_wheel</child>
      <axis><xyz>0 0 1</xyz></axis>
    </joint>
