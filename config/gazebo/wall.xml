      <collision name="wall_$number">
        <pose>$x $y $z 0 0 $yaw</pose>
        <geometry><box><size>$length $width $height</size></box></geometry>
      </collision>
      <visual name="wall_${number}_visual">
        <pose>$x $y $z 0 0 $yaw</pose>
        <geometry><box><size>$length $width $height</size></box></geometry>
        <material><ambient>0.5 0.5 0.55 1</ambient><diffuse>0.5 0.5 0.55 1</diffuse></material>
      </visual>
